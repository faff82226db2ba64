// The form: its values, the choices that a file gives it, and errors beside its fields.

export const $ = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

const form = $("#form");
const fieldOf = (name) => all(".field").find((field) => field.dataset.name === name);
const ticked = (within) => all("input:checked", within).map((box) => box.value);
let choices = {};
let conditionsMade = 0;

function valuesOf(field) {
  if (field.matches(".conditions")) {
    const rows = all(".condition", field).map((row) => all("select, input", row).map((x) => x.value));
    return rows.filter(([column, , value]) => column && value.trim()).map((row) => row.join(""));
  }
  if (field.matches(".models")) {
    const chosen = [...ticked(field), ...$("#typed-models").value.split("\n").filter(Boolean)];
    return String(chosen) === String(choices.models?.usual) ? [] : chosen;
  }
  if (field.matches(".ticks")) return ticked(field);
  return [$("input, select", field).value].filter(Boolean);
}

/** The values of the fields with these names, where they are not empty. */
export function values(names) {
  const pairs = names.map((name) => [name, valuesOf(fieldOf(name))]);
  return Object.fromEntries(pairs.filter(([, own]) => own.length));
}

/** Show only the fields with these names, and mark those that are set. */
export function showFields(names) {
  for (const field of all(".field")) {
    field.hidden = !names.includes(field.dataset.name);
    field.classList.toggle("set", !field.hidden && valuesOf(field).length > 0);
  }
  for (const group of all("#question, #further")) group.hidden = !$(".field:not([hidden])", group);
  if ($("#further .set")) $("#further").open = true;
  for (const count of all(".count")) {
    const set = all(".set", count.closest("details")).length;
    count.textContent = set ? ` (${set} set)` : "";
  }
}

/** Change a list's options only if they differ, since that would close it under the user. */
function fill(select, names) {
  const wanted = [...new Set([...names, select.value])].filter(Boolean);
  const present = [...select.options].slice(1).map((option) => option.value);
  if (JSON.stringify(present) === JSON.stringify(wanted)) return;
  const value = select.value;
  select.replaceChildren(select.options[0], ...wanted.map((name) => new Option(name, name)));
  select.value = value;
}

function suggestValues(row) {
  const known = new Map(Object.entries(choices.values ?? {})).get($("select", row).value) ?? [];
  $("datalist", row).replaceChildren(...known.map((value) => new Option(value)));
}

function offerModels({ usual, all: every, about }) {
  const box = (name) => {
    const input = Object.assign(document.createElement("input"), { type: "checkbox", value: name });
    input.checked = usual.includes(name);
    const label = Object.assign(document.createElement("label"), { className: "tick" });
    label.append(input, name);
    label.title = about[name];
    return label;
  };
  $("#usual-models").replaceChildren(...usual.map(box));
  $("#other-models").replaceChildren(...every.filter((name) => !usual.includes(name)).map(box));
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const entries = Object.entries(about);
  $("#about-models").replaceChildren(...entries.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
}

/** Word the fields for this log: by their names, what each shows while empty, and its hint. */
export function reword({ blanks = {}, hints = {} }) {
  for (const [name, text] of Object.entries(blanks)) form.elements[name].placeholder = text;
  for (const [name, text] of Object.entries(hints)) $(".hint", fieldOf(name)).textContent = text;
}

/** Offer what the file holds: its columns, values and releases, and the models that suit it. */
export function offer(found) {
  if (found.models && String(found.models.usual) !== String(choices.models?.usual)) {
    offerModels(found.models);
  }
  choices = { ...choices, ...found };
  for (const select of all(".column select, .effort select, .condition select:first-child")) {
    fill(select, choices.columns ?? []);
    const guess = choices.guesses?.[select.name]?.replace(/^\d+$/, "column $&");
    if (select.name) {
      select.options[0].text = select.dataset.blank + (guess && !select.value ? `: ${guess}` : "");
    }
  }
  fill(form.elements.release, choices.releases ?? []);
  all(".condition").forEach(suggestValues);
}

export function clearForm() {
  form.reset();
  for (const list of all("#conditions, .many, #about-models")) list.replaceChildren();
  for (const input of all("input[data-blank]")) input.placeholder = input.dataset.blank;
  for (const hint of all(".hint")) hint.textContent = hint.dataset.hint;
  choices = {};
  offer({});
}

export function clearErrors() {
  for (const message of all(".mistake")) message.hidden = true;
  for (const control of all("[aria-invalid]")) control.removeAttribute("aria-invalid");
}

/** Put an error beside its field. Returns that field, if this view has it. */
export function markError(name, text) {
  const field = fieldOf(name);
  if (!field || field.hidden) return null;
  Object.assign($(".mistake", field), { textContent: text, hidden: false });
  $(":scope > input, :scope > select", field)?.setAttribute("aria-invalid", "true");
  field.closest("details")?.setAttribute("open", "");
  return field;
}

function addCondition(column = "", value = "") {
  const row = $("#condition").content.firstElementChild.cloneNode(true);
  $("datalist", row).id = `values-${++conditionsMade}`;
  $("input", row).setAttribute("list", $("datalist", row).id);
  fill($("select", row), choices.columns ?? []);
  $("select", row).value = column;
  $("input", row).value = value;
  $("select", row).onchange = () => {
    $("input", row).value = "";
    suggestValues(row);
  };
  $("button", row).onclick = () => {
    row.remove();
    $("#add-condition").focus();
    form.dispatchEvent(new Event("change"));
  };
  $("#conditions").append(row);
  return $("select", row);
}

$("#add-condition").onclick = () => addCondition().focus();

function setField(field, value) {
  let control = $("input, select", field);
  if (field.matches(".conditions")) {
    control = addCondition(...value.split(/=(.*)/));
  } else if (field.matches(".ticks")) {
    control = all("input", field).find((box) => box.value === value);
    control.checked = true;
  } else {
    if (control.options && !all("option", control).some((option) => option.value === value)) {
      control.add(new Option(value));
    }
    control.value = value;
  }
  field.closest("details")?.setAttribute("open", "");
  control.focus({ preventScroll: true });
  form.dispatchEvent(new Event("change"));
}

export function goTo(field) {
  field.closest("details")?.setAttribute("open", "");
  $("input, select, button", field).focus();
}

function makeButton(element, words, settings) {
  for (const text of [...element.childNodes].filter((node) => node instanceof Text)) {
    const place = text.data.indexOf(words);
    if (place < 0) continue;
    const found = text.splitText(place);
    found.splitText(words.length);
    found.replaceWith(Object.assign(document.createElement("button"), { type: "button", ...settings }));
  }
}

/** In an element's text, make a suggested setting a button, and a field's name lead to it. */
export function linkRemedies(element, remedies) {
  for (const [words, [name, value]] of Object.entries(remedies ?? {})) {
    if (fieldOf(name).hidden) continue;
    const onclick = () => setField(fieldOf(name), value);
    makeButton(element, words, { className: "remedy", textContent: words.slice(1, -1), onclick });
  }
  for (const field of all(".field:not([hidden])").filter((field) => !field.contains(element))) {
    const words = `“${field.dataset.label}”`;
    makeButton(element, words, { className: "link", textContent: words, onclick: () => goTo(field) });
  }
}
