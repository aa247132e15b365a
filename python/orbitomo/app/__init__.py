"""The workbench: a local server, and a page in which an analysis is done by eye.

The page edits the tables of an experiment file, and each fit runs those tables as `orbitomo
reconstruct` would. The files are the server's own business: no path ever comes from the page.
"""
