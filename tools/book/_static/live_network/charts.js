// Draws what stands beside the map: the power bars, the histogram, and the words under them.
// The charts are laid out in percent, so that their type keeps its size on any screen.
"use strict";

const asPercent = (share) => `${100 * share}%`;

// Stand a bar on the chart's floor. Its height is a share of the chart's.
function standBar(rect, height) {
  setAttributes(rect, { y: asPercent(1 - height), height: asPercent(height) });
}

// Each NodeB's power in the snapshot on show.
class PowerBars {
  static TOP_W = 12.5;

  constructor(svg, { masts, maxPowerW, commonPowerW }) {
    const level = (watts) => asPercent(1 - watts / PowerBars.TOP_W);
    for (const watts of [0, maxPowerW / 2, maxPowerW]) {
      const y = level(watts);
      addSvg(svg, "line", { class: "live-grid", x2: "100%", y1: y, y2: y });
      addSvg(svg, "text", { class: "live-scale", x: -4, y }, `${watts} W`);
    }
    const slot = 1 / masts.length;
    this.columns = masts.map(({ name }, index) => {
      const x = asPercent((index + 0.12) * slot);
      const width = asPercent(0.76 * slot);
      const middle = asPercent((index + 0.5) * slot);
      const group = addSvg(svg, "g", { "data-nodeb": index });
      const whole = { x: asPercent(index * slot), width: asPercent(slot), height: "100%" };
      addSvg(group, "rect", { class: "live-target", ...whole });
      const bar = addSvg(group, "rect", { class: "live-bar", x, width });
      const common = addSvg(group, "rect", { class: "live-common", x, width });
      standBar(common, commonPowerW / PowerBars.TOP_W);
      const before = addSvg(group, "rect", { class: "live-before", x, width, height: 1.5 });
      const arrow = addSvg(group, "text", { class: "live-arrow", x: middle, y: -1 }, "▲");
      addSvg(group, "text", { class: "live-name", x: middle, y: "100%", dy: "1.15em" }, name);
      return { group, bar, before, arrow };
    });
    const y = level(maxPowerW);
    addSvg(svg, "line", { class: "live-limit", x2: "100%", y1: y, y2: y });
    addSvg(svg, "text", { class: "live-scale", x: -4, y, dy: "-1.1em" }, "max");
  }

  draw({ network, solution, before }, watched) {
    const { TOP_W } = PowerBars;
    this.columns.forEach((column, x) => {
      const watts = solution.powerW[x];
      const beforeW = before ? before.powerW[x] : Infinity;
      standBar(column.bar, Math.min(watts / TOP_W, 1));
      column.arrow.style.display = watts > TOP_W ? "" : "none";
      column.before.style.display = beforeW > TOP_W ? "none" : "";
      setAttributes(column.before, { y: asPercent(Math.max(1 - beforeW / TOP_W, 0)) });
      column.group.classList.toggle("live-over", watts > network.maxPowerW);
      column.group.classList.toggle("live-watched", x === watched);
    });
  }
}

// One NodeB's power over all the snapshots so far.
class PowerHistogram {
  static BINS_WIDTH = 0.89; // of the chart; the bin for all higher powers stands apart
  static LAST_BIN_AT = 0.96;
  static TALLEST = 0.8;
  static LEAST = 0.02; // so that a single snapshot far out in the tail can be seen
  static FIRST_SCALE = 5; // snapshots in the tallest bar, until one has more

  constructor(svg, { maxPowerW }) {
    const { BIN_W, TOP_W, BINS } = PowerTally;
    const limit = this.across(maxPowerW);
    const width = asPercent(1 - (PowerHistogram.BINS_WIDTH * maxPowerW) / TOP_W);
    addSvg(svg, "rect", { class: "live-too-much", x: limit, width, height: "100%" });
    addSvg(svg, "text", { class: "live-note", x: limit, dx: 5, y: "1.1em" }, "outage");
    addSvg(svg, "line", { class: "live-grid", x2: "100%", y1: "100%", y2: "100%" });
    const label = (x, text) => addSvg(svg, "text", { x, y: "100%", dy: "1.45em" }, text);
    for (const watts of [0, maxPowerW / 2, maxPowerW]) label(this.across(watts), `${watts} W`);
    label(this.across(Infinity), `>${TOP_W}`);

    this.bars = Array.from({ length: BINS }, (_, bin) => {
      const fromW = bin * BIN_W;
      const x = fromW < TOP_W ? this.across(fromW) : asPercent(PowerHistogram.LAST_BIN_AT - 0.006);
      const bar = addSvg(svg, "rect", { class: "live-bar", x, width: this.across(0.85 * BIN_W) });
      bar.classList.toggle("live-over", fromW >= maxPowerW);
      return bar;
    });
    addSvg(svg, "line", { class: "live-limit", x1: limit, x2: limit, y2: "100%" });
    this.now = addSvg(svg, "circle", { class: "live-now", cy: "100%", r: 3.5 });
  }

  across(watts) {
    const { BINS_WIDTH, LAST_BIN_AT } = PowerHistogram;
    const { TOP_W } = PowerTally;
    return asPercent(watts > TOP_W ? LAST_BIN_AT : (BINS_WIDTH * watts) / TOP_W);
  }

  draw({ tally, solution }, watched) {
    const { TALLEST, LEAST, FIRST_SCALE } = PowerHistogram;
    const counts = tally.counts[watched];
    const most = Math.max(FIRST_SCALE, ...counts);
    counts.forEach((count, bin) => {
      const height = count === 0 ? 0 : Math.max((TALLEST * count) / most, LEAST);
      standBar(this.bars[bin], height);
    });
    setAttributes(this.now, { cx: this.across(solution.powerW[watched]) });
  }
}

// The same in words and numbers.
class Readouts {
  static SHARE = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 2 });
  static LARGE_SHARE = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 2 });
  static MOST_NAMED = 4; // NodeBs in outage; more are only counted

  constructor(root) {
    this.root = root;
  }

  draw(experiment, watched, ringed) {
    const { network, solution, tally } = experiment;
    const users = this.counted(experiment.users.length, "user");
    const sized = solution.feasible && experiment.users.length > 1;
    this.write(".live-users-count", sized ? `${users}. Larger dots need more power.` : `${users}.`);
    this.write(".live-ringed", this.ringed(experiment, ringed));
    this.write(".live-total", this.total(experiment));
    this.write(".live-needs", this.needs(experiment, watched));
    const over = network.masts.filter((_, x) => solution.powerW[x] > network.maxPowerW);
    this.write(".live-outages", this.outages(over, network));
    this.root.querySelector(".live-outages").classList.toggle("live-over", over.length > 0);
    this.root.querySelector(".live-many").classList.toggle("live-empty", tally.snapshots === 0);
    this.root.querySelector(".live-banner").hidden = solution.feasible;
    this.write(".live-count", this.counted(tally.snapshots, "snapshot"));
    this.write(".live-outage", this.outage(tally, watched));
    this.write(".live-interval", this.interval(tally, watched));
    this.write("[data-shows=users]", `${experiment.usersPerNodeB}`);
    this.write("[data-shows=alpha]", network.alpha.toFixed(2));
  }

  // A screen reader repeats a status that is written again, so only changes are written.
  write(selector, text) {
    const element = this.root.querySelector(selector);
    if (element.textContent !== text) element.textContent = text;
  }

  ringed({ network, users, solution }, user) {
    if (!user || !solution.feasible) return "";
    const watts = solution.userPowerW[users.indexOf(user)];
    const kbps = network.services[user.service].bitRateKbps;
    const power = watts < 1 ? `${Number((1000 * watts).toPrecision(3))} mW` : this.watts(watts);
    return `The circled user needs ${power} for ${kbps} kbps.`;
  }

  total({ solution, before }) {
    if (!solution.feasible) return "";
    const sum = ({ powerW }) => powerW.reduce((total, watts) => total + watts);
    const total = `${this.watts(sum(solution))} in total`;
    if (!before?.feasible) return total;
    const rise = sum(solution) - sum(before);
    return `${total} (${rise < 0 ? "−" : "+"}${this.watts(Math.abs(rise))})`;
  }

  needs({ network, solution }, watched) {
    if (!solution.feasible) return "Infeasible: the powers rise without limit.";
    const served = solution.server.filter((server) => server === watched).length;
    const { name } = network.masts[watched];
    const power = this.watts(solution.powerW[watched]);
    return `NodeB ${name} needs ${power} with ${this.counted(served, "user")}.`;
  }

  outages(over, network) {
    if (over.length === 0) return "No outage.";
    if (over.length === network.masts.length) return "Outage at every NodeB.";
    if (over.length > Readouts.MOST_NAMED) return `Outage at ${over.length} of the NodeBs.`;
    const names = over.map((mast) => mast.name).join(", ");
    return `Outage at ${over.length === 1 ? "NodeB" : "NodeBs"} ${names}.`;
  }

  outage(tally, watched) {
    return tally.snapshots === 0 ? "" : `Outage ${this.percent(tally.outage(watched).share)}`;
  }

  interval(tally, watched) {
    if (tally.snapshots === 0) return "Play draws new snapshots of users, and counts the outages.";
    const { low, high } = tally.outage(watched);
    const interval = `(90% confidence interval: ${this.percent(low)} to ${this.percent(high)})`;
    if (tally.infeasible === 0) return interval;
    return `${interval}, with ${tally.infeasible.toLocaleString("en")} infeasible`;
  }

  // Near 100%, two digits would hide the few snapshots that are served.
  percent(share) {
    return (share > 0.99 ? Readouts.LARGE_SHARE : Readouts.SHARE).format(share);
  }

  watts(value) {
    return `${value < 1000 ? value.toFixed(2) : Math.round(value).toLocaleString("en")} W`;
  }

  counted(count, noun) {
    return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  }
}
