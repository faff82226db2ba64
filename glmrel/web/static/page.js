// The page: opening a log, showing a view as its parts arrive, and saving a download.

import {
  $, all, clearErrors, clearForm, goTo, linkRemedies, markError, offer, reword, showFields, values,
} from "./form.js";
import { events, forget } from "./requests.js";

const MOST_REMEMBERED = 20;
let sources = {}; // the log under "data", and any file of effort
let running = {}; // the controllers that cancel the view's job and a download's
let shown = null; // the request whose result is on the page, or on its way
const remembered = new Map(); // the events of finished requests, so that going back is instant
const written = new Map(); // the HTML that each part was last given

const currentTab = () => all("nav a").find((a) => a.hash === location.hash) ?? $("nav a");
const announce = (text) => ($("#status").textContent = text);

const fieldsOf = (tab) => tab.dataset.fields.split(" ");
const request = (tab) => ({ view: tab.hash.slice(1), fields: values(fieldsOf(tab)) });

function showProblem(text, action, act) {
  $("#problem").hidden = false;
  if (running.download) $("#problem").scrollIntoView({ block: "nearest" });
  $("#problem p").textContent = text;
  Object.assign($("#problem > button"), { textContent: action, onclick: act, hidden: !act });
  announce(text);
}

function showError(text, option) {
  const field = markError(option, text);
  if (field?.closest("#question")) return announce(text);
  if (field) return showProblem(text, `Go to “${field.dataset.label}”`, () => goTo(field));
  if (!$("#reading-first:not(.stale) table")) return showProblem(text);
  showProblem(text, "Change how it is read", () => openSide(1));
}

function openSide(section) {
  const details = all("#side > details")[section];
  details.open = true;
  $("summary", details).focus();
}

function save({ name, base64 }) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function apply(event) {
  // The server has escaped the users' text in `html`. All else is set as text.
  if (event.part) {
    const part = document.getElementById(event.part);
    // A part that a later stage repeats is left alone, since the keyboard's focus may be in it.
    if (part.matches(".stale") || written.get(part) !== event.html) {
      written.set(part, (part.innerHTML = event.html));
      part.classList.remove("stale");
      for (const text of all("li, p, dd", part)) linkRemedies(text, event.remedies);
    }
  }
  if (event.step) showStep(event);
  if (event.summary) $("#summary").textContent = event.summary;
  if (event.choices) offer(event.choices);
  if (event.wording) reword(event.wording);
  if (event.command) {
    $("#command").textContent = event.command;
    $("#copy").textContent = "Copy";
    $("[data-download=png]").hidden = !event.has_picture;
    $("#take").hidden = false;
    $("#take").classList.remove("stale");
  }
  if (event.file) save(event.file);
  if (event.error) {
    showError(event.error, event.option);
    for (const text of all("#problem p, .mistake")) linkRemedies(text, event.remedies);
  }
}

function showStep({ step, done, total }) {
  $("#step").textContent = total ? `${step}: ${done} of ${total}` : `${step}…`;
  if (total) Object.assign($("progress"), { max: total, value: done });
  else $("progress").removeAttribute("value");
}

/** Run a job in place of the last of its kind. Returns its events, or null if it was cut short. */
async function follow(kind, asked, again) {
  running[kind]?.abort();
  const own = (running[kind] = new AbortController());
  const seen = [];
  $("#progress").hidden = false;
  showStep({ step: "Reading" });
  try {
    for await (const event of events(asked, sources, own.signal)) {
      apply(event);
      if (!event.step) seen.push(event);
    }
    return seen;
  } catch (error) {
    if (!own.signal.aborted) showProblem(error.message, "Try again", again);
    return null;
  } finally {
    if (running[kind] === own) delete running[kind];
    $("#progress").hidden = Object.keys(running).length === 0;
  }
}

function dropStale() {
  for (const part of all("[data-part].stale")) part.replaceChildren();
  for (const place of all("figure:has(.coming)")) place.remove();
  if ($("#take.stale")) $("#take").hidden = true;
  $("#parts").ariaBusy = "false";
}

function refresh() {
  shown = null;
  return update();
}

async function update() {
  if (!sources.data) return;
  const tab = currentTab();
  const asked = request(tab);
  showFields(fieldsOf(tab));
  const key = JSON.stringify(asked);
  if (key === shown) return;
  shown = key;
  // What was shown stays, dimmed, until it is replaced, so that the page does not jump.
  for (const part of all("[data-part], #take")) part.classList.add("stale");
  if (!tab.ariaCurrent) dropStale();
  for (const link of all("nav a")) link.ariaCurrent = link === tab ? "page" : null;
  $("#view-title").textContent = tab.textContent;
  $("#problem").hidden = true;
  $("#parts").ariaBusy = "true";
  clearErrors();
  running.view?.abort();
  remembered.get(key)?.forEach(apply);
  const job = remembered.get(key) ?? follow("view", asked, refresh);
  const own = running.view;
  const seen = await job;
  if (shown !== key || (running.view && running.view !== own)) return;
  dropStale();
  if (!seen || seen.some((event) => event.error)) return;
  announce(`${tab.textContent}: ready.`);
  remembered.set(key, seen);
  if (remembered.size > MOST_REMEMBERED) remembered.delete(remembered.keys().next().value);
}

function cancel() {
  const view = running.view;
  Object.values(running).forEach((controller) => controller.abort());
  if (!view) return announce("Cancelled.");
  showProblem("Cancelled.", "Start again", refresh);
  $("#problem > button").focus();
}

function tooLarge(file) {
  return file.size > Number(document.body.dataset.largestFile) && document.body.dataset.tooLarge;
}

function setSideFile(role, file) {
  forget(sources[role]);
  delete sources[role];
  if (file) sources[role] = { name: file.name, blob: file };
  $("#form").elements[role].disabled = Boolean(file);
  $(`[data-side-file=${role}]`).textContent = file ? `Remove ${file.name}` : "Use a file";
  remembered.clear();
}

function clearFields() {
  for (const button of all("[data-side-file]")) setSideFile(button.dataset.sideFile, null);
  clearForm();
}

/** Show a log, or with null the first screen. */
function open(source, refusal = "") {
  Object.values(running).forEach((controller) => controller.abort());
  clearFields();
  forget(sources.data);
  sources = source ? { data: source } : {};
  shown = null;
  Object.assign($("#refusal"), { textContent: refusal, hidden: !refusal });
  $("#start").hidden = Boolean(source);
  $("#work").hidden = $("#close").hidden = !source;
  $("#name").textContent = source?.name ?? "";
  $("#summary").textContent = "";
  $("#save-first").hidden = !source?.pasted;
  document.title = source ? `${source.name} · glmrel` : "glmrel";
  history.replaceState(null, "", location.pathname);
  for (const link of all("nav a")) link.ariaCurrent = null;
  $("main:not([hidden]) h1").focus();
  update();
}

function openFile(file) {
  if (file && tooLarge(file)) open(null, tooLarge(file));
  else if (file) open({ name: file.name, blob: file });
}

function chosen(input) {
  const file = input.files[0];
  input.value = ""; // or choosing the same file again would go unnoticed
  return file;
}

$("#choose").onclick = () => $("#file").click();
$("#file").onchange = () => openFile(chosen($("#file")));
$("#read-pasted").onclick = () => {
  const blob = new Blob([$("#pasted").value]);
  if (blob.size) open({ name: "pasted.txt", blob, pasted: true });
  else $("#pasted").focus();
};
for (const button of all("[data-log]")) button.onclick = () => open({ name: button.dataset.log });
$("#close").onclick = () => open(null);

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  if (event.dataTransfer.files.length > 1) open(null, "Drop one file at a time.");
  else openFile(event.dataTransfer.files[0]);
});

$("#form").onchange = update;
$("#form").onsubmit = (event) => {
  event.preventDefault();
  if (running.view) update();
  else refresh();
};
addEventListener("hashchange", update);
addEventListener("pagehide", () => Object.values(sources).forEach(forget));
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && !$("#progress").hidden) cancel();
});
$("#cancel").onclick = cancel;
$("#to-side").onclick = () => openSide(0);
$("#undo").onclick = () => {
  clearFields();
  refresh();
};
$("#copy").onclick = async () => {
  getSelection().selectAllChildren($("#command"));
  await navigator.clipboard.writeText($("#command").textContent);
  $("#copy").textContent = "Copied";
};
for (const button of all("[data-download]")) {
  const kind = button.dataset.download;
  // The report is that of the answers, with their horizon and target, whichever view is open.
  const tab = () => (kind === "report" ? $("nav a") : currentTab());
  const download = () => {
    $("#problem").hidden = true;
    follow("download", { ...request(tab()), download: kind }, download);
  };
  button.onclick = download;
}
for (const button of all("[data-side-file]")) {
  const role = button.dataset.sideFile;
  const use = (file) => {
    if (file && tooLarge(file)) return showError(tooLarge(file), role);
    setSideFile(role, file);
    refresh();
  };
  button.onclick = () => {
    if (sources[role]) return use(null);
    $("#side-file").onchange = () => use(chosen($("#side-file")));
    $("#side-file").click();
  };
}
