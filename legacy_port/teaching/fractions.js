// Exact numbers, as in solvers/exact/numbers.py.

class Fraction {
  constructor(above, below = 1n) {
    let [a, b] = [above < 0n ? -above : above, below < 0n ? -below : below];
    while (b) [a, b] = [b, a % b];
    const divisor = below < 0n ? -a : a;
    this.above = above / divisor;
    this.below = below / divisor;
  }
  static read(text) { return new Fraction(...text.split("/").map(BigInt)); }
  get sign() { return Math.sign(Number(this.above)); }
  get negated() { return new Fraction(-this.above, this.below); }
  plus(other) {
    return new Fraction(this.above * other.below + other.above * this.below, this.below * other.below);
  }
  minus(other) { return this.plus(other.negated); }
  times(other) { return new Fraction(this.above * other.above, this.below * other.below); }
  over(other) { return new Fraction(this.above * other.below, this.below * other.above); }
  toNumber() { return Number((this.above << 128n) / this.below) / 2 ** 128; }
  toString() { return this.below === 1n ? `${this.above}` : `${this.above}/${this.below}`; }
}

const ZERO = new Fraction(0n);

// m * M + plain, where M is greater than any number.
class Cost {
  constructor(m = ZERO, plain = ZERO) {
    this.m = m;
    this.plain = plain;
  }
  get sign() { return this.m.sign || this.plain.sign; }
  plus(other) { return new Cost(this.m.plus(other.m), this.plain.plus(other.plain)); }
  minus(other) { return new Cost(this.m.minus(other.m), this.plain.minus(other.plain)); }
  times(factor) { return new Cost(this.m.times(factor), this.plain.times(factor)); }
  toString() {
    if (!this.m.sign) return `${this.plain}`;
    const withM = `${this.m}`.replace(/^-?\d+/, (above) => `${{ "1": "", "-1": "-" }[above] ?? above}M`);
    if (!this.plain.sign) return withM;
    return this.plain.sign > 0 ? `${withM} + ${this.plain}` : `${withM} - ${this.plain.negated}`;
  }
}

