// Acts on a derivation's page as a reader would, and reports what the page then shows.
const output = document.body.appendChild(document.createElement("output"));
const say = (text) => output.append(`${text}\n`);

function report(action) {
  const line = document.querySelector(".line.active");
  const folded = line.parentElement.open === false ? ", folded," : "";
  say(`${action}: ${line.firstChild.textContent}${folded} marks \`${document.querySelector("mark").textContent}\``);
}

function press(key) {
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  report(key);
}

function point(line) {
  line.dispatchEvent(new PointerEvent("pointerover", { bubbles: true }));
  report("pointer");
}
