"use strict";
const [filters, search, verdict, publication, shown] =
  ["filters", "search", "verdict", "publication", "shown"].map((id) => document.getElementById(id));
const claims = [...document.querySelectorAll("tr.claim")];
const texts = claims.map((claim) => `${claim.dataset.verdict} ${claim.textContent}`.toLowerCase());

function filter() {
  const phrase = search.value.trim().toLowerCase();
  claims.forEach((claim, at) => {
    const isChosen = (list) => list.value === "" || list.value === claim.dataset[list.id];
    claim.hidden = !(isChosen(verdict) && isChosen(publication) && texts[at].includes(phrase));
  });
  shown.textContent = `${claims.filter((claim) => !claim.hidden).length} of ${claims.length} rows`;
}

filters.addEventListener("input", filter);
filters.addEventListener("change", filter);
// Going back to the page restores the controls only after the script has run.
window.addEventListener("pageshow", filter);
filters.hidden = false;
filter();
