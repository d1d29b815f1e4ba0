// Lets a student choose each entering variable. The steps are those of solvers/exact/simplex.py.

class Tableau {
  // Each of `rows` ends with its right-hand side. `phase` is a place in the exercise's objectives.
  constructor(exercise, rows, basis, phase) {
    Object.assign(this, { exercise, rows, basis, phase });
    const { name, sense, costs } = exercise.objectives[phase];
    this.name = name;
    this.sense = sense;
    // The last cost is minus the constant, so the last entry of this row is the objective's value.
    const own = costs.map((parts) => new Cost(...parts.map(Fraction.read)));
    this.objectiveRow = own.map((cost, j) =>
      rows.reduce((sum, row, i) => sum.plus(own[basis[i]].times(row[j])), new Cost()).minus(cost));
    this.value = this.objectiveRow.at(-1);
  }
  static first(exercise) {
    return new Tableau(exercise, exercise.rows.map((row) => row.map(Fraction.read)), exercise.basis, 0);
  }
  get isPhase1() { return this.phase < this.exercise.objectives.length - 1; }
  get mayEnter() {
    return [...this.exercise.names.keys()].filter((j) =>
      !this.basis.includes(j) && !this.exercise.artificials.includes(j));
  }
  gain(j) { return this.objectiveRow[j].times(new Fraction(BigInt(-this.sense))); }
  get candidates() {
    const gaining = this.mayEnter.filter((j) => this.gain(j).sign > 0);
    const withM = gaining.filter((j) => this.gain(j).m.sign);
    return withM.length || this.value.m.sign ? withM : gaining;
  }
  leavingRow(j) {
    const ratio = (i) => this.rows[i].at(-1).over(this.rows[i][j]);
    const rank = (i) => (this.exercise.rule === "bland" ? this.basis[i] : i);
    const falling = [...this.rows.keys()].filter((i) => this.rows[i][j].sign > 0);
    return falling.sort((a, b) => ratio(a).minus(ratio(b)).sign || rank(a) - rank(b))[0];
  }
  pivot(row, j) {
    const divided = this.rows[row].map((entry) => entry.over(this.rows[row][j]));
    const rows = this.rows.map((old, i) =>
      (i === row ? divided : old.map((entry, k) => entry.minus(old[j].times(divided[k])))));
    return new Tableau(this.exercise, rows, this.basis.map((k, i) => (i === row ? j : k)), this.phase);
  }
  // Once phase 1 has succeeded, drive out its artificials and take up the true objective.
  settled() {
    if (!this.isPhase1 || this.candidates.length || this.value.sign) return this;
    let now = this;
    for (const [i, basic] of this.basis.entries()) {
      const j = now.mayEnter.find((k) => now.rows[i][k].sign);
      if (this.exercise.artificials.includes(basic) && j !== undefined) now = now.pivot(i, j);
    }
    return new Tableau(this.exercise, now.rows, now.basis, this.phase + 1);
  }
  get x() {
    const x = this.exercise.origin.map(Fraction.read);
    for (const [i, j] of this.basis.entries()) {
      const [variable, sign] = this.exercise.decisions[j] ?? [];
      if (sign) x[variable] = x[variable].plus(this.rows[i].at(-1).times(new Fraction(BigInt(sign))));
    }
    return x;
  }
}

function addTo(parent, tag, text = "", style = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  child.className = style;
  return child;
}

function whyNot(tableau, j) {
  const [name, gain] = [tableau.exercise.names[j], tableau.gain(j)];
  if (gain.sign > 0) return `${name} does nothing to lower the artificials, and M outweighs all else.`;
  if (!gain.sign) return `Raising ${name} would leave ${tableau.name} as it is.`;
  const loss = new Cost().minus(gain);
  return `Each unit of ${name} would make ${tableau.name} worse by ${loss}.`;
}

function standing(tableau) {
  const point = tableau.x.map((value, k) => `${tableau.exercise.variables[k]} = ${value}`).join(", ");
  const place = `The point is ${point}, where ${tableau.name} = ${tableau.value}.`;
  if (tableau.candidates.length) {
    const aim = tableau.sense > 0 ? `raises ${tableau.name}` : `lowers ${tableau.name}`;
    return `${place} Choose a variable that ${aim}, in the top row of the tableau.`;
  }
  if (tableau.isPhase1 || tableau.value.m.sign) {
    return `${place} No variable can lower the artificials to 0, so the problem is infeasible.`;
  }
  return `${place} No variable can improve ${tableau.name}, so this point is optimal.`;
}

class Exercise {
  constructor(walk, exercise) {
    this.walk = walk;
    this.exercise = exercise;
    this.panel = addTo(walk.querySelector("article"), "div", "", "exercise");
    this.panel.hidden = true;
  }
  // Begins at the tableau that the walk had after so many pivots.
  open(pivots) {
    this.history = [Tableau.first(this.exercise).settled()];
    for (const [row, j, kind] of this.exercise.pivots.slice(0, pivots)) {
      if (kind === "primal") this.history.push(this.history.at(-1).pivot(row, j).settled());
    }
    this.panel.hidden = false;
    this.show("");
  }
  close() {
    this.panel.hidden = true;
    showOwnPath(this.walk, []);
  }
  keep(count) {
    this.history.length = Math.max(1, count);
    this.show("");
  }
  enter(j) {
    const [now, names] = [this.history.at(-1), this.exercise.names];
    if (!now.candidates.includes(j)) return this.show(whyNot(now, j));
    const row = now.leavingRow(j);
    if (row === undefined) {
      return this.show(`No basic variable falls as ${names[j]} rises, so the problem is unbounded.`);
    }
    const next = now.pivot(row, j).settled();
    const ratio = now.rows[row].at(-1).over(now.rows[row][j]);
    const news = [`${names[j]} entered. The least ratio was ${ratio}, so ${names[now.basis[row]]} left.`];
    if (!ratio.sign) news.push("The step was degenerate: the point did not move.");
    if (next.phase > now.phase) news.push("The artificials are all 0, so phase 2 begins.");
    if (this.history.some((old) => old.phase === next.phase && `${old.basis}` === `${next.basis}`)) {
      news.push("You have met this tableau before: these pivots are a cycle.");
    }
    this.history.push(next);
    return this.show(news.join(" "));
  }
  table(now) {
    const { names, artificials, objectives } = this.exercise;
    const isPhase2 = objectives.length > 1 && !now.isPhase1;
    const columns = [...names.keys()].filter((j) =>
      !isPhase2 || !artificials.includes(j) || now.basis.includes(j));
    const table = addTo(addTo(this.panel, "div", "", "scrolls"), "table", "", "tableau");
    const header = addTo(table, "tr");
    addTo(header, "th", "Basis", "text");
    for (const j of columns) {
      if (now.mayEnter.includes(j)) addTo(addTo(header, "th"), "button", names[j]).onclick = () => this.enter(j);
      else addTo(header, "th", names[j]);
    }
    addTo(header, "th", "Value");
    for (const [i, row] of [...now.rows, now.objectiveRow].entries()) {
      const line = addTo(table, "tr");
      addTo(line, "td", names[now.basis[i]] ?? now.name, "text");
      for (const j of [...columns, names.length]) addTo(line, "td", `${row[j]}`);
    }
    pinColumns(table);
  }
  show(news) {
    const now = this.history.at(-1);
    const made = this.history.length - 1;
    this.panel.replaceChildren();
    addTo(this.panel, "h2", `Your own walk, after ${made} ${made === 1 ? "pivot" : "pivots"}`);
    this.table(now);
    addTo(this.panel, "p", news, "news");
    addTo(this.panel, "p", standing(now), "standing");
    addTo(this.panel, "button", "Undo", "undo").onclick = () => this.keep(made);
    this.panel.append(" ");
    addTo(this.panel, "button", "Start again", "again").onclick = () => this.keep(1);
    // The button that was pressed is gone, and the keyboard must not lose its place.
    (this.panel.querySelector("th button") ?? this.walk).focus({ preventScroll: true });
    const points = this.history.map((tableau) => tableau.x.map((value) => value.toNumber()));
    showOwnPath(this.walk, points, this.exercise.slope);
  }
}

