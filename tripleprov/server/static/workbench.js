"use strict";
// Data reaches the page only as text nodes, and drawings only as images, so no term can become markup.

const $ = (id) => document.getElementById(id);
let asked = null; // the query that the answers on the page belong to
let latest = 0;
const off = new Set();

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function post(route) {
  const body = new URLSearchParams(asked);
  off.forEach((source) => body.append("off", source));
  const response = await fetch(`workbench/${route}`, { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

function fail(error) {
  $("error").textContent = error.message;
  $("error").hidden = false;
  $("status").textContent = "";
}

async function refresh(fresh) {
  const turn = ++latest;
  $("status").textContent = "Running…";
  try {
    const answer = await (await post("run")).json();
    if (turn !== latest) return;
    $("error").hidden = true;
    show(answer, fresh);
  } catch (error) {
    if (turn !== latest) return;
    for (const id of ["results", "figure", "planning", ...(fresh ? ["sources"] : [])]) $(id).hidden = true;
    fail(error);
  }
}

function edited() {
  return { language: $("language").value, query: $("query").value, scope: $("scope").value };
}

function run() {
  asked = edited();
  off.clear();
  return refresh(true);
}

function summary({ ask, rows, more, changes = {} }) {
  const standing = rows.filter((row) => !row.state || row.state === "appears").length;
  const count = ask ? String(standing > 0) : more ? `The first ${rows.length} rows` : `${standing} row${standing === 1 ? "" : "s"}`;
  return off.size ? `${count}; ${changes.falls || 0} fell and ${changes.appears || 0} appeared` : count;
}

function show(answer, fresh) {
  $("status").textContent = summary(answer);
  showSources(answer.sources || [], fresh);
  $("plan").textContent = answer.plan || "";
  $("planning").hidden = !answer.plan;
  draw(answer.drawing, "Lineage", true);
  const names = [...answer.names, ...(answer.sources ? ["sources"] : []), ...(off.size ? ["change"] : [])];
  const head = element("tr", {}, ...names.map((name) => element("th", { scope: "col" }, name)));
  const rows = answer.rows.map(tableRow);
  $("table").replaceChildren(element("thead", {}, head), element("tbody", {}, ...rows));
  $("results").hidden = false;
  if (answer.sources && rows.length) rows[0].click();
}

// The switches stay while they are used, so that the keyboard's focus does. Rows that appear may add some.
function showSources(sources, fresh) {
  if (fresh) $("switches").replaceChildren();
  const known = new Set([...$("switches").querySelectorAll("input")].map((box) => box.value));
  for (const { id, name, rows } of sources.filter((source) => !known.has(source.id))) {
    const box = element("input", { type: "checkbox", checked: true, value: id });
    box.onchange = () => {
      off[box.checked ? "delete" : "add"](id);
      refresh(false);
    };
    const note = rows ? "" : element("span", { className: "quiet" }, "blocks");
    $("switches").append(element("li", {}, element("label", { title: id }, box, element("span", {}, name), note)));
  }
  $("sources").hidden = !$("switches").children.length;
}

function tableRow({ cells, sources, others, state, drawing }) {
  const row = element("tr", { className: state || "" }, ...cells.map((cell) => element("td", {}, cell)));
  if (!sources) return row;
  row.append(element("td", {}, sources.join(", ") + (others ? ` and ${others} more` : "")));
  if (off.size) row.append(element("td", { className: "state" }, state));
  row.tabIndex = -1;
  row.onclick = () => {
    for (const other of row.parentNode.querySelectorAll("[aria-current]")) {
      other.removeAttribute("aria-current");
      other.tabIndex = -1;
    }
    row.setAttribute("aria-current", "true");
    row.tabIndex = 0;
    draw(drawing, `Derivation of row ${row.sectionRowIndex + 1}`, false);
  };
  row.onkeydown = (event) => {
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (!next) return;
    event.preventDefault();
    next.click();
    next.focus();
  };
  return row;
}

function draw(svg, caption, wide) {
  $("figure").hidden = !svg;
  if (!svg) return;
  $("figure").className = wide ? "wide" : "";
  $("caption").textContent = caption;
  const labels = new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll("text");
  $("drawing").alt = [...labels].map((label) => label.textContent).join("; ");
  $("drawing").src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
}

$("form").onsubmit = (event) => {
  event.preventDefault();
  run();
};
document.onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  run();
};
$("download").onclick = async () => {
  if (JSON.stringify(asked) !== JSON.stringify(edited())) await run();
  try {
    const href = URL.createObjectURL(await (await post("csv")).blob());
    element("a", { href, download: "answers.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch (error) {
    fail(error);
  }
};
