// Shows one section at a time. Without scripts the page shows them all.
const sections = [...document.querySelectorAll("article > section")];
const slider = document.querySelector("nav input");
let current = 0;

function show(wanted) {
  current = Math.max(0, Math.min(sections.length - 1, wanted || 0));
  sections.forEach((section, at) => { section.hidden = at !== current; });
  for (const mark of document.querySelectorAll("[data-from], [data-at]")) {
    const isShown = "at" in mark.dataset ? +mark.dataset.at === current : +mark.dataset.from <= current;
    mark.style.visibility = isShown ? "visible" : "hidden";
  }
  slider.value = current;
}

document.addEventListener("keydown", (event) => {
  const targets = { ArrowRight: current + 1, ArrowLeft: current - 1, Home: 0, End: sections.length };
  if (event.key in targets && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    show(targets[event.key]);
  }
});
document.querySelector("#back").onclick = () => show(current - 1);
document.querySelector("#next").onclick = () => show(current + 1);
slider.oninput = () => show(+slider.value);
document.querySelector("nav").hidden = false;
show(+location.hash.slice(1));
