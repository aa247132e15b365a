// Speaking to the server, and telling the user.

const addressOf = (path, more = {}) => `/${path}?${new URLSearchParams({ token: new URLSearchParams(location.search).get("token"), ...more })}`;

async function post(path, body, { query, signal } = {}) {
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(addressOf(path, query), { method: "POST", body: content, signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The workbench does not answer. If it was ended, start `orbitomo open` again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function call(path, body = {}, options = {}) {
  const response = await post(path, body, options);
  if (!response.headers.get("Content-Type").includes("json")) return response.arrayBuffer();
  const answer = await response.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

// Changes of the experiment's tables. A drag makes many, so they are gathered, and sent in order.
const changes = {
  waiting: {},
  sent: Promise.resolve(),

  add(table, keys) {
    for (const [key, value] of Object.entries(keys)) {
      const own = (this.waiting[table] ??= {});
      own[key] = table === "entries" ? { ...own[key], ...value } : value;
    }
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send().catch(tell), 200);
  },

  send() {
    const waiting = this.waiting;
    this.waiting = {};
    return (this.sent = this.sent.catch(() => {}).then(() => Object.keys(waiting).length && call("change", waiting)));
  },
};

// Runs `work` for the latest request, but never twice at once.
function latest(work) {
  let running = null;
  let isWanted = false;
  return () => {
    isWanted = true;
    return (running ??= (async () => {
      while (isWanted) {
        isWanted = false;
        await work().catch(tell);
      }
      running = null;
    })());
  };
}

// An element. Strings among its children are always text.
function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function say(id, text) {
  Object.assign(byId(id), { textContent: text ?? "", hidden: !text });
}

// An error stays until it is clicked.
function tell(news) {
  const text = news.message ?? news;
  if ([...byId("messages").children].some((note) => note.textContent === text)) return;
  const note = make("p", { className: news.message ? "failure" : "", onclick: () => note.remove() }, text);
  byId("messages").append(note);
  if (!news.message) setTimeout(() => note.remove(), 4000 + 40 * text.length);
}

function showSlider(id, value, unit = "") {
  byId(id).value = value;
  byId(`${id}-value`).textContent = brief(Number(value.toFixed(1))) + unit;
}
