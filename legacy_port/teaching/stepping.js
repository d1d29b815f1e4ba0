// Shows one scene of a walk at a time. A notebook may hold several walks, each with this script.

function setUp(walk) {
  const sections = [...walk.querySelectorAll("article > section")];
  const slider = walk.querySelector("nav input");
  const toggle = walk.querySelector("nav .try");
  const invitation = toggle?.textContent;
  const exercise = toggle && new Exercise(walk, JSON.parse(toggle.dataset.exercise));
  const hasOwnPage = walk.parentElement.matches("body.legacy-port");
  const pinTables = () => walk.querySelectorAll("table").forEach(pinColumns);
  let current = 0;

  function show(wanted) {
    current = Math.max(0, Math.min(sections.length - 1, wanted || 0));
    // The focus may be on a table that is about to be hidden, and the keys must keep working.
    if (walk.querySelector("section :focus")) walk.focus({ preventScroll: true });
    sections.forEach((section, at) => { section.hidden = at !== current; });
    showFrame(walk, +sections[current].dataset.frame);
    pinTables();
    slider.value = current;
    if (exercise) {
      exercise.close();
      toggle.textContent = invitation;
    }
  }

  // A step shows the tableau before its pivot. From the end, a student starts afresh.
  function startExercise() {
    const frame = +sections[current].dataset.frame;
    sections[current].hidden = true;
    showFrame(walk, -1);
    exercise.open(frame > exercise.exercise.pivots.length + 1 ? 0 : Math.max(frame - 1, 0));
    toggle.textContent = "Return to the walk";
  }

  (hasOwnPage ? document : walk).addEventListener("keydown", (event) => {
    const targets = { ArrowRight: current + 1, ArrowLeft: current - 1, Home: 0, End: sections.length };
    const isPivoting = exercise && !exercise.panel.hidden;
    if (event.key in targets && !(isPivoting || event.altKey || event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      event.stopPropagation();
      show(targets[event.key]);
    }
  });
  walk.querySelector(".back").onclick = () => show(current - 1);
  walk.querySelector(".next").onclick = () => show(current + 1);
  slider.oninput = () => show(+slider.value);
  if (toggle) toggle.onclick = () => (exercise.panel.hidden ? startExercise() : show(current));
  walk.querySelectorAll("svg.solid").forEach(letTurn);
  window.addEventListener("resize", pinTables);
  walk.querySelector("nav").hidden = false;
  show(hasOwnPage ? +location.hash.slice(1) : 0);
}

// A notebook may keep its output in a shadow tree, which the document's own search does not reach.
for (const holder of [document.currentScript?.parentElement, document]) {
  for (const walk of holder?.querySelectorAll(".legacy-port .walk") ?? []) {
    if (!walk.isSetUp) setUp(walk);
    walk.isSetUp = true;
  }
}
