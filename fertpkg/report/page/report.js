const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const links = all("nav a");
const picker = document.querySelector("#bar select");
const openAll = document.getElementById("open-all");
const targetOf = (link) => document.getElementById(link.hash.slice(1));

// Show the figures and tables of the birth and group that are chosen above them.
function filter(chooser) {
  const [order, group] = ["order", "group"].map((name) => chooser.querySelector(`[name=${name}]`)?.value);
  for (const part of all("[data-order], [data-groups]", chooser)) {
    const { order: its, groups } = part.dataset;
    part.hidden = Boolean((order && its && its !== order) || (group && groups && !groups.split(" ").includes(group)));
  }
}

function prepare() {
  for (const caption of all(".table:has(table):not(:has(.tools)) > .caption")) {
    caption.insertAdjacentHTML("afterend", '<span class="tools"><button type="button" class="copy">Copy for Word</button><button type="button" class="save">Save as CSV</button></span>');
  }
  all(".chooser").forEach(filter);
  for (const link of links) link.hidden = !targetOf(link);
  markPlace();
}

// The last section that has reached the upper part of the window is the one being read.
function markPlace() {
  const places = links.filter((link) => !link.hidden && targetOf(link).open !== false);
  const top = (link) => targetOf(link).getBoundingClientRect().top;
  const atEnd = scrollY > 0 && scrollY + innerHeight >= document.documentElement.scrollHeight - 2;
  const asked = places.find((link) => link.hash === location.hash && top(link) >= 0);
  const current = (atEnd && asked) || places.findLast((link) => top(link) < innerHeight / 4) || places[0];
  if (!current || current.hasAttribute("aria-current")) return;
  for (const link of links) link.removeAttribute("aria-current");
  current.setAttribute("aria-current", "location");
  current.parentElement.scrollLeft = current.offsetLeft - innerWidth / 3;
}

function reveal(target) {
  for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

// One survey is in the page at a time, and the others wait in their templates.
let shownSurvey = picker?.value;
function showSurvey() {
  const stores = all("template.survey").map((template) => template.content);
  const place = document.querySelector("[aria-current]");
  const opened = new Set(all("details[open]").map((fold) => fold.id));
  for (const selector of ["article", "#evidence"]) {
    const shown = document.querySelector(selector);
    shown.replaceWith(stores[picker.value].querySelector(selector));
    stores[shownSurvey].append(shown);
  }
  shownSurvey = picker.value;
  for (const fold of all("details[id]")) fold.open = opened.has(fold.id);
  if (scrollY > 0) (targetOf(place) ?? document.body).scrollIntoView();
  prepare();
}

let clearing;
function say(words) {
  const status = document.getElementById("status");
  status.textContent = words;
  clearTimeout(clearing);
  clearing = setTimeout(() => (status.textContent = ""), 4000);
}

document.addEventListener("click", async ({ target }) => {
  const box = target.closest(".table");
  const link = target.closest("a[href^='#']");
  if (link) reveal(targetOf(link));
  if (target.matches(".unfold")) target.setAttribute("aria-expanded", box.classList.toggle("unfolded"));
  if (target.matches(".save")) saveTable(box);
  if (target.matches(".copy")) {
    say((await copyTable(box)) ? "Copied. Paste it into Word." : "The table is selected. Press Ctrl+C to copy it.");
  }
});
document.addEventListener("change", ({ target }) => (target === picker ? showSurvey() : filter(target.closest(".chooser"))));
openAll.addEventListener("click", () => {
  const open = openAll.getAttribute("aria-pressed") === "false";
  openAll.setAttribute("aria-pressed", open);
  for (const fold of all("details")) fold.open = open;
});
document.getElementById("print").addEventListener("click", () => print());

// Paper has what is open on the screen, and always the warnings, methods and provenance.
let openedToPrint = [];
addEventListener("beforeprint", () => {
  openedToPrint = all("details.printed:not([open])");
  for (const fold of openedToPrint) fold.open = true;
});
addEventListener("afterprint", () => openedToPrint.forEach((fold) => (fold.open = false)));
addEventListener("scroll", markPlace, { passive: true });
addEventListener("hashchange", () => reveal(targetOf(location)));
reveal(targetOf(location));
prepare();
