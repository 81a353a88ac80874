"use strict";
const main = document.querySelector("main");
const lines = [...main.querySelectorAll(".line")];
const byId = (id) => document.getElementById(id);
const linked = (link) => byId(link.hash.slice(1));
const stepOf = (line) => line.parentElement;
const lineOf = (step) => step?.firstElementChild;

// Marks the source of a line's term, and the named values that the line mentions.
function activate(line) {
  if (!line || line.classList.contains("active")) return;
  for (const old of document.querySelectorAll(".active")) old.classList.remove("active");
  for (const old of document.querySelectorAll("mark")) old.replaceWith(old.textContent);
  const names = [...line.querySelectorAll(".judgement a")].map(linked);
  for (const element of [line, ...names]) element.classList.add("active");
  names.at(-1)?.scrollIntoView({ block: "nearest" });
  if (!line.dataset.place) return;
  const [number, start, end] = line.dataset.place.split(" ").map(Number);
  const source = byId(`source${number}`);
  const characters = [...source.textContent];
  const part = (from, to) => characters.slice(from, to).join("");
  const mark = document.createElement("mark");
  mark.textContent = part(start, end);
  source.replaceChildren(part(0, start), mark, part(end));
  mark.scrollIntoView({ block: "nearest" });
}

function neighbour(line, direction) {
  const shown = (other) => !stepOf(other).parentElement.closest("details:not([open])");
  let index = lines.indexOf(line) + direction;
  while (lines[index] && !shown(lines[index])) index += direction;
  return lines[index];
}

// Opens the lemma that a line cites, and gives its first line.
function follow(line) {
  const citation = line.querySelector("a.rule");
  if (!citation) return null;
  const lemma = linked(citation);
  location.hash = lemma.id;
  for (const step of lemma.querySelectorAll("details")) step.open = true;
  return lemma.querySelector(".line");
}

// Folds or unfolds a line, and gives it back if that changed anything.
function setOpen(line, open) {
  if (stepOf(line).open !== !open) return null;
  stepOf(line).open = open;
  return line;
}

// Each key gives the line to go to, if it has a use here.
const keys = {
  ArrowDown: (line) => neighbour(line, 1),
  ArrowUp: (line) => neighbour(line, -1),
  ArrowRight: (line) => setOpen(line, true) ?? follow(line) ?? neighbour(line, 1),
  ArrowLeft: (line) => setOpen(line, false) ?? lineOf(stepOf(line).parentElement.closest("details")),
  Enter: follow,
  Home: () => lines[0],
};

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const line = event.target.closest(".line");
  const starting = event.target === document.body && event.key === "ArrowDown";
  const next = starting ? lines[0] : line && keys[event.key]?.(line);
  if (!next) return;
  event.preventDefault();
  next.focus();
  activate(next);
});
for (const type of ["focusin", "pointerover"]) {
  main.addEventListener(type, (event) => activate(event.target.closest(".line")));
}
main.addEventListener("click", (event) => {
  if (!event.target.matches("a.rule")) return;
  event.preventDefault();
  follow(event.target.closest(".line")).focus();
});

const setAll = (open) => lines.forEach((line) => setOpen(line, open));
byId("unfold").onclick = () => setAll(true);
byId("fold").onclick = () => setAll(false);
byId("layout").onclick = () => (main.className = main.className === "rules" ? "outline" : "rules");
byId("theme").onclick = () => {
  const { style } = document.documentElement;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  style.colorScheme = (style.colorScheme || preferred) === "dark" ? "light" : "dark";
};
document.querySelector("nav").hidden = false;
