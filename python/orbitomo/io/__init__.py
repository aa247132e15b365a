"""Files in and out.

formats/    other programs' files of maps, one module each, and the table that tells them apart
stack/      from an array with named axes to maps
molecule/   orbitals and atoms
stored/     orbitomo's own files
"""
