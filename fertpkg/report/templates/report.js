"use strict";
const bar = document.getElementById("bar");
const picker = bar.querySelector("select");
const articles = [...document.querySelectorAll("#surveys > article")];
const choices = new Map();

function filter(article) {
  const [order, group] = [...choices.get(article).querySelectorAll("select")].map((s) => s.value);
  for (const part of article.querySelectorAll("[data-order], [data-groups]")) {
    const { order: its, groups } = part.dataset;
    part.hidden = Boolean((its && its !== order) || (groups && !groups.split(" ").includes(group)));
  }
}

function showSurvey() {
  const chosen = articles[picker.value];
  const deferred = chosen.querySelector("template");
  if (deferred) deferred.replaceWith(deferred.content);
  if (!choices.has(chosen)) {
    choices.set(chosen, chosen.querySelector(".choices"));
    choices.get(chosen).addEventListener("change", () => filter(chosen));
  }
  for (const article of articles) article.hidden = article !== chosen;
  bar.querySelector(".choices")?.remove();
  bar.append(choices.get(chosen));
  filter(chosen);
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("#findings details:not([open])")];
  for (const part of folded) part.open = true;
});
addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)));
picker.addEventListener("change", showSurvey);
showSurvey();
