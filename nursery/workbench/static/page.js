// The page's side of the workbench. It sends what was typed, as text; the server reads it.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const controlOf = (key) => document.querySelector(`.control[data-key="${key}"]`);
const draft = { serial: 0, base: 0, edits: {}, other: "" };
let session, pending, pins = 0;

customElements.define("plotly-chart", class extends HTMLElement {
  connectedCallback() {
    const { data, layout } = JSON.parse(this.getAttribute("figure"));
    const config = { displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };
    const plot = this.appendChild(document.createElement("div"));
    if (layout.height) this.style.height = `${layout.height}px`;
    this.watcher = new ResizeObserver(() => {
      const box = this.getBoundingClientRect();
      const width = Math.floor(box.width), height = Math.floor(box.height);
      if (width && height) Plotly.react(plot, data, { ...layout, width, height }, config);
    });
    this.watcher.observe(this);
  }

  disconnectedCallback() {
    this.watcher.disconnect();
    Plotly.purge(this.firstChild);
    this.replaceChildren();
  }
});

// Results count as current only once the server has answered the latest change.
function markStage() {
  const said = document.querySelector("#status [data-stage]")?.dataset;
  if (document.body.dataset.stage === "lost") return;
  document.body.dataset.stage = Number(said?.serial) === draft.serial ? said.stage : "unsent";
}

function send(delay = 0) {
  draft.serial += 1;
  markStage();
  byId("trouble").textContent = byId("progress").textContent = "";
  clearTimeout(pending);
  pending = setTimeout(() => Shiny.setInputValue("draft", structuredClone(draft)), delay);
}

function show(control, text) {
  control.querySelector(".value").value = text;
  const slider = control.querySelector("[type=range]"), number = parseFloat(text);
  if (slider) {
    slider.classList.toggle("unset", Number.isNaN(number));
    if (!Number.isNaN(number)) slider.value = number;
  }
  for (const button of all("[data-word]", control)) {
    button.setAttribute("aria-pressed", button.dataset.word === text);
  }
}

function edit(control, text, delay) {
  show(control, text);
  draft.edits[control.dataset.key] = text;
  send(delay);
}

function fill({ base, texts, inherited }) {
  byId("inherited").textContent = inherited;
  for (const [key, text] of Object.entries(texts)) show(controlOf(key), text);
  Object.assign(draft, { base, edits: {}, other: "" });
  byId("other").value = "";
}

async function post(path, body, query = {}) {
  const asked = new URLSearchParams({ ...query, language: byId("switch").value });
  const response = await fetch(`bench/${session}/${path}?${asked}`, { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function upload(kind, file) {
  const answer = await (await post(`upload/${kind}`, file, { name: file.name })).json();
  byId("held").textContent = answer.held;
  return answer;
}

async function take(purpose, files) {
  if (purpose === "plan") {
    const plans = files.length > 1 ? files.filter((file) => /\.toml$/i.test(file.name)) : files;
    if (plans.length !== 1) throw new Error(byId("trouble").dataset.onePlan);
    const plan = await upload("plan", plans[0]);
    for (const file of files) if (file !== plans[0]) await upload("file", file);
    return fill(plan);
  }
  for (const file of files) {
    const { name } = await upload("file", file), control = controlOf(purpose);
    // One of a pair of tables by sex leaves the pair as it is.
    const box = control.querySelector(".value");
    if (box && !box.value.includes(`${name}"`)) show(control, (draft.edits[purpose] = name));
  }
}

async function download(button) {
  const response = await post(`download/${button.dataset.download}`, JSON.stringify(draft));
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").split('"')[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function busy(button, place, work) {
  button.classList.add("busy");
  place.textContent = "";
  await work().catch((error) => (place.textContent = error.message));
  button.classList.remove("busy");
}

function openTab(tab) {
  for (const button of all("[data-tab]")) button.ariaSelected = button.dataset.tab === tab;
  for (const pane of all("[data-pane]")) {
    pane.hidden = pane.dataset.pane !== tab;
    $(pane).trigger(pane.hidden ? "hidden" : "shown"); // Shiny draws only what can be seen.
  }
  Shiny.setInputValue("tab", tab);
}

document.addEventListener("input", ({ target }) => {
  if (target.type === "range") edit(target.closest(".control"), target.value, 120);
});

document.addEventListener("change", ({ target }) => {
  const control = target.closest(".control");
  if (target.matches(".value")) edit(control, target.value);
  if (target.id === "switch") {
    sessionStorage.language = target.value;
    Shiny.setInputValue("language", target.value);
  }
  if (target.id === "other") {
    draft.other = target.value;
    send();
  }
  if (target.dataset.upload && target.files.length) {
    const files = [...target.files], place = control?.querySelector(".message") ?? byId("trouble");
    target.value = "";
    busy(target.previousElementSibling, place, () => take(target.dataset.upload, files).then(send));
  }
});

document.addEventListener("click", ({ target }) => {
  const { word, choose, pin, tab } = target.dataset;
  if (word) edit(target.closest(".control"), word);
  if (tab) openTab(tab);
  if (choose) target.nextElementSibling.click();
  if (pin) Shiny.setInputValue("pin", { on: pin === "on", count: ++pins });
  if (target.dataset.download) busy(target, byId("trouble"), () => download(target));
});

Shiny.addCustomMessageHandler("start", (opening) => {
  session = opening.session;
  byId("held").textContent = opening.held;
  fill(opening);
  openTab("results");
  byId("switch").value = sessionStorage.language ?? byId("switch").value;
  Shiny.setInputValue("language", byId("switch").value);
  send();
});

Shiny.addCustomMessageHandler("translate", ({ language, title, words, inherited, held }) => {
  document.documentElement.lang = language;
  document.title = title;
  byId("inherited").textContent = inherited;
  byId("held").textContent = held;
  for (const element of all("[data-words]")) {
    for (const [name, text] of Object.entries(words[element.dataset.words])) {
      if (name) element.setAttribute(name, text);
      else element.textContent = text;
    }
  }
});

Shiny.addCustomMessageHandler("progress", ({ text }) => {
  byId("progress").textContent = text;
});

Shiny.addCustomMessageHandler("annotate", ({ name, messages, idle, hidden }) => {
  byId("plan-name").textContent = name;
  for (const control of all(".control")) {
    const { key } = control.dataset, message = messages[key] ?? "";
    // A refused upload's message stays until the server has something else to say there.
    if (message !== (control.said ?? "")) {
      control.querySelector(".message").textContent = control.said = message;
      if (message) control.scrollIntoView({ block: "nearest" });
    }
    control.classList.toggle("refused", Boolean(message));
    if (!control.querySelector(".idle")) continue;
    const off = key in idle && !message;
    control.hidden = off && hidden.includes(key);
    control.querySelector(".idle").textContent = off ? idle[key] : "";
    for (const input of all("input, select, button", control)) input.disabled = off;
  }
});

document.documentElement.lang = byId("switch").value;
new MutationObserver(markStage).observe(byId("status"), { childList: true });
$(document).on("shiny:disconnected", () => (document.body.dataset.stage = "lost"));
