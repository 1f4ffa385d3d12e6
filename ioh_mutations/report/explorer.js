"use strict";
// Draws the choice that the controls hold. Every number comes from explorer.py.
const data = JSON.parse(document.getElementById("data").textContent);
const control = id => document.getElementById(id);
const output = control("plots");
const DASHES = ["solid", "dash", "dashdot", "dot", "longdash", "longdashdot"];
const MOST_BANDS = 8, GREY = "#555555";
const CONFIG = {
  responsive: true, displaylogo: false, showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}
// Plotly reads some HTML, and templates, in its text.
const plain = text => text.replace(/[&<>%]/g, char => `&#${char.charCodeAt(0)};`);
const cut = text => text.length > 36 ? `${text.slice(0, 18)}…${text.slice(-17)}` : text;
const fixed = (value, digits) => value == null ? "-" : value.toFixed(digits);
const whole = value => value == null ? "∞" : Math.round(value).toLocaleString("en");
const percent = share => share == null ? "-" : `${(100 * share).toFixed(2)}%`;
const functionName = number => data.functions.find(([f]) => f === number)[1];
const logAxis = text => ({type: "log", title: {text}, exponentformat: "power", minorloglabels: "none", automargin: true});

function choice() {
  const strategy = control("strategy").value, scope = control("functions").value;
  const boxes = [...control("samplers").querySelectorAll("input")];
  const algorithms = data.algorithms.map((algorithm, id) => {
    const {name, colour} = data.samplers[algorithm.sampler], own = algorithm.strategy === null;
    const here = own || strategy === "all" || strategy === `${algorithm.strategy}`;
    const family = data.strategies[algorithm.strategy], dashed = !own && strategy === "all";
    const dash = dashed ? DASHES[algorithm.strategy % DASHES.length] : "solid";
    return {
      id, here, colour, sampler: algorithm.sampler, shown: here && boxes[algorithm.sampler].checked,
      dash, name: here && !dashed ? name : `${family} / ${name}`,
      parts: dashed ? [{name, colour}, {name: family, colour: GREY, dash}] : undefined,
    };
  });
  boxes.forEach((box, place) => {
    box.parentNode.hidden = !algorithms.some(a => a.here && a.sampler === place);
  });
  const functions = data.functions
    .filter(([f, , group]) => ["all", `g${group}`, `f${f}`].includes(scope)).map(([f]) => f);
  return {
    algorithms, scope, functions, shown: algorithms.filter(a => a.shown),
    dimension: control("dimension").value, target: Number(control("target").value),
    few: scope === "all" ? data.typical : functions.slice(0, 6),
  };
}

// The shown algorithms that have an entry in a table, each with its entry.
const entries = (table, key, shown) => shown.map(a => [a, table[key]?.[a.id]]).filter(([, e]) => e);

function line(algorithm, x, y, more = {}) {
  return {
    x, y, mode: "lines", name: plain(cut(algorithm.name)), ...more,
    line: {color: algorithm.colour, dash: algorithm.dash, width: algorithm.width ?? 2},
  };
}

function plot(parent, title, traces, layout) {
  const figure = add(parent, "figure");
  if (title) add(figure, "figcaption", {textContent: title});
  if (!traces.length) return add(figure, "p", {textContent: "No data for this choice."});
  const area = add(figure, "div");
  // Drawn once all figures are in place, since their number decides their width.
  queueMicrotask(() => Plotly.newPlot(area, traces, {
    height: parent === output ? 420 : 260, margin: {l: 55, r: 10, t: 25, b: 45}, showlegend: false,
    font: {family: "system-ui, sans-serif", size: 13}, hoverlabel: {namelength: -1}, ...layout,
  }, CONFIG));
}

function table(head, rows) {
  if (!rows.length) return;
  const element = add(add(output, "div", {className: "scroll", tabIndex: 0}), "table");
  const heading = element.createTHead().insertRow(), body = element.createTBody();
  const fill = (cell, text) => text.length > 40
    ? add(cell, "div", {className: "long", textContent: text}) : cell.append(text);
  head.forEach(text => fill(add(heading, "th"), text));
  for (const row of rows) {
    const cells = body.insertRow();
    row.forEach(text => fill(cells.insertCell(), `${text}`));
  }
}

const note = text => add(output, "p", {className: "caption", textContent: text});
const panels = () => add(output, "div", {className: "panels"});

function key(algorithms) {
  const list = add(output, "p", {className: "key"});
  // Many algorithms get a key to the colours and one to the dashes, in place of one each.
  const parts = algorithms.length > MOST_BANDS ? algorithms.flatMap(a => a.parts ?? [a]) : algorithms;
  const distinct = [...new Map(parts.map(part => [JSON.stringify(part), part])).values()];
  distinct.sort((one, other) => (one.colour === GREY) - (other.colour === GREY));
  for (const {name, colour, dash} of distinct) {
    const item = add(list, "span");
    add(item, "i", {className: dash ?? ""}).style.color = colour;
    item.append(name);
  }
}

// A cross where an algorithm's runs ended before the others'.
function endMark({colour}, x, end, found) {
  if (found.every(([, [other]]) => other <= 1.01 * end)) return {};
  const size = x.map((_, i) => i === x.length - 1 ? 11 : 0);
  return {mode: "lines+markers", marker: {symbol: "x", color: colour, opacity: 1, size}};
}

function curves({shown, scope}, dimension, divisor) {
  const found = entries(data.curves, `${dimension}|${scope}`, shown);
  return found.flatMap(([algorithm, [end, ...steps]]) => {
    const [y, low, high] = steps.map(values => values.map(v => v == null ? v : v / data.steps));
    const x = y.map((_, i) => Math.min(data.times[i], end) / divisor);
    const curve = line(algorithm, x, y, {
      ...endMark(algorithm, x, end, found),
      customdata: y.map(value => 10 ** (8 - 16 * value)),
      hovertemplate: `%{y:.4f} at %{x:,.4~r}<br>mean ${data.relative}precision %{customdata:.1e}`,
    });
    const band = {
      x: [...x, ...[...x].reverse()], y: [...low, ...high.reverse()], mode: "none", fill: "toself",
      fillcolor: `${algorithm.colour}26`, hoverinfo: "skip",
    };
    return found.length > MOST_BANDS ? [curve] : [band, curve];
  });
}

const views = {
  ecdf(chosen) {
    note(`The EAF-based ECDF between ${data.relative}precisions 1e8 and 1e-8. Higher is better. Bands and bars are 95% intervals.`);
    key(chosen.shown);
    plot(output, "", curves(chosen, chosen.dimension, 1),
      {xaxis: logAxis("evaluations"), yaxis: {title: {text: `${data.relative}ECDF`}}});
    const areas = entries(data.areas, `${chosen.dimension}|${chosen.scope}`, chosen.shown)
      .sort(([, one], [, other]) => other[0] - one[0]);
    const rows = areas.map((_, row) => row);
    plot(output, "", areas.map(([a, [area, low, high]], row) => line(a, [area], [row], {
      mode: "markers", marker: {color: a.colour, size: 9}, hovertemplate: "%{x:.4f}",
      error_x: {array: [(high ?? area) - area], arrayminus: [area - (low ?? area)], width: 0, color: a.colour},
    })), {
      height: 95 + 22 * rows.length, xaxis: {title: {text: data.measure}},
      yaxis: {
        tickvals: rows, ticktext: areas.map(([a]) => plain(cut(a.name))), automargin: true,
        range: [rows.length - 0.5, -0.5], zeroline: false,
      },
    });
    table(["", data.measure, "95% interval", "runs"], areas.map(([a, [area, low, high, runs]]) =>
      [a.name, fixed(area, 4), `${fixed(low, 4)} to ${fixed(high, 4)}`, whole(runs)]));
  },

  dimensions(chosen) {
    note("The ECDF in each dimension, over evaluations per dimension.");
    key(chosen.shown);
    const parent = panels();
    for (const n of data.dimensions) {
      const xaxis = {...logAxis("evaluations / dimension"), autorangeoptions: {minallowed: 0}};
      plot(parent, `${n}-D`, curves(chosen, n, n), {xaxis, yaxis: {title: {text: `${data.relative}ECDF`}, range: [0, 1.02]}});
    }
  },

  targets({shown, scope}) {
    note("The ECDF of runtimes, as in COCO: the share of runs and of 51 targets, from 1e2 to 1e-8, that are reached. " +
      "There are no simulated restarts.");
    key(shown);
    const parent = panels();
    for (const n of data.dimensions) {
      const found = entries(data.solved, `${n}|${scope}`, shown);
      const traces = found.map(([algorithm, [end, steps]]) => {
        const x = steps.map((_, i) => Math.min(data.times[i], end) / n);
        return line(algorithm, x, steps.map(v => v / data.steps),
          {...endMark(algorithm, x, end, found), hovertemplate: "%{y:.1%} at %{x:,.4~r}"});
      });
      const xaxis = {...logAxis("evaluations / dimension"), autorangeoptions: {minallowed: 0}};
      plot(parent, `${n}-D`, traces, {xaxis, yaxis: {title: {text: `${data.relative}targets reached`}, range: [0, 1.02]}});
    }
  },

  ert({shown, few, functions, dimension, target}) {
    note("The expected evaluations to reach the target. Lower is better, and a gap means that no run reached it. " +
      "The table has the successful runs in brackets.");
    const best = Object.keys(data.best).length
      ? [{name: "best 2009", colour: data.reference, dash: "solid", width: 5}] : [];
    const ert = (a, n, f) => (a.id === undefined ? data.best[`${n}|f${f}`] : data.runtimes[`${n}|f${f}`]?.[a.id]?.[0])?.[target];
    const all = [...best, ...shown], parent = (key(all), panels());
    for (const f of few) {
      const traces = all.map(a => line(a, data.dimensions, data.dimensions.map(n => ert(a, n, f) / n || null),
        {mode: "lines+markers", hovertemplate: "%{y:,.4~r} × %{x}"})).filter(trace => trace.y.some(Boolean));
      plot(parent, functionName(f), traces,
        {xaxis: {...logAxis("dimension"), tickvals: data.dimensions, ticktext: data.dimensions},
          yaxis: {...logAxis("ERT / dimension"), autorangeoptions: {include: 1}}});
    }
    const cell = (a, n, f) => {
      const [, successes, runs] = data.runtimes[`${n}|f${f}`]?.[a.id] ?? [];
      if (runs) return `${whole(ert(a, n, f))} (${successes[target]}/${runs})`;
      return ert(a, n, f) ? whole(ert(a, n, f)) : "-";
    };
    const rows = dimension === "all"
      ? few.flatMap(f => data.dimensions.map(n => [f, n])) : functions.map(f => [f, dimension]);
    table(["", "", ...all.map(a => a.name)],
      rows.map(([f, n]) => [functionName(f), `${n}-D`, ...all.map(a => cell(a, n, f))]));
  },

  why({algorithms, shown, scope, few, functions, dimension}) {
    note(`The difference in ${data.measure} on each function. Above zero is better. The 95% intervals are not corrected for their number.`);
    const pairs = data.pairs.map(pair => [algorithms[pair.ours], algorithms[pair.theirs], pair.rows[dimension]])
      .filter(([ours, theirs, rows]) => rows && ours.shown && (theirs.shown || !theirs.here));
    const oneSubject = pairs.length > 1 && new Set(pairs.map(([ours]) => ours.sampler)).size === 1
      && new Set(pairs.map(([, theirs]) => theirs.sampler)).size > 1;
    const looks = pairs.map(([ours, theirs]) => ({...(oneSubject ? theirs : ours), parts: null, name: `${ours.name} vs ${theirs.name}`}));
    const tick = f => f > 25 ? plain(functionName(f)) : `${f}`;
    key(looks);
    plot(output, "", pairs.map(([, , all], place) => {
      const rows = all.filter(([f]) => functions.includes(f)), look = looks[place];
      return {
        type: "bar", name: plain(cut(look.name)), x: rows.map(([f]) => tick(f)), y: rows.map(row => row[1]),
        marker: {color: look.colour, pattern: {shape: ["", "/", "x", "."][DASHES.indexOf(look.dash) % 4]}},
        hovertext: rows.map(([f]) => plain(functionName(f))), hovertemplate: "%{hovertext}: %{y:+.4f}",
        error_y: {array: rows.map(([, mean, , high]) => (high ?? mean) - mean), width: 0, thickness: 1, color: GREY, visible: pairs.length <= MOST_BANDS},
      };
    }), {
      height: 340, yaxis: {title: {text: "difference"}},
      xaxis: {title: {text: "function"}, type: "category", categoryarray: functions.map(tick), automargin: true},
    });

    const counts = entries(data.behaviour, `${dimension}|${scope}`, shown);
    const reasons = data.reasons.map((name, i) => [name, i + 1]).filter(([, i]) => counts.some(([, row]) => row[i]));
    note("Restarts in a run, in all and by reason, and the shares of evaluations that were successful " +
      "(the best since the last restart) or repaired (moved into the box). A dash: not recorded.");
    table(["", "restarts", ...reasons.map(([name]) => name), "successful", "repaired"], counts.map(([a, row]) =>
      [a.name, fixed(row[0], 2), ...reasons.map(([, i]) => fixed(row[i], 2)), ...row.slice(-2).map(percent)]));

    const known = n => few.some(f => entries(data.sigmas, `${n}|f${f}`, shown).length);
    const n = (dimension === "all" ? data.dimensions : [dimension]).filter(known).at(-1);
    if (!n) return note("These runs hold no record of σ.");
    note(`The median σ in ${n}-D, while half of the runs go on. Of the shipped baselines, only the Gaussian has it, on instances 1–15.`);
    key(shown.filter(a => few.some(f => data.sigmas[`${n}|f${f}`]?.[a.id])));
    const parent = panels();
    for (const f of few) {
      const traces = entries(data.sigmas, `${n}|f${f}`, shown).map(([a, [exponents]]) =>
        line(a, exponents.map((_, k) => 10 ** (k / 8)), exponents.map(e => 10 ** e), {hovertemplate: "%{y:.2~e} at %{x:,.0f}"}));
      plot(parent, functionName(f), traces, {xaxis: logAxis("evaluations"), yaxis: logAxis("σ")});
    }
  },
};

function draw() {
  const view = control("view").querySelector(":checked").value;
  control("target").parentNode.hidden = view !== "ert";
  control("dimension").parentNode.hidden = ["dimensions", "targets"].includes(view);
  output.style.minHeight = `${Math.min(output.offsetHeight, innerHeight)}px`;  // or the page would jump
  output.querySelectorAll(".js-plotly-plot").forEach(area => Plotly.purge(area));
  output.replaceChildren();
  views[view](choice());
}

function offer(id, options, value) {
  options.forEach(([each, text]) => control(id).add(new Option(text, each)));
  control(id).value = options.some(([each]) => each === value) ? value : options[0][0];
}
const withAll = options => options.length === 1 ? options : [["all", "all"], ...options];
offer("dimension", withAll(data.dimensions.map(n => [n, `${n}-D`])));
offer("functions", [["all", "all"], ...data.groups.map(([group, name]) => [`g${group}`, name]),
  ...data.functions.map(([f, name]) => [`f${f}`, name])]);
offer("strategy", withAll(data.strategies.map((name, place) => [place, name])), data.opening.strategy);
offer("target", data.targets.map((name, place) => [place, name]), data.opening.target);
for (const {name, colour, ticked} of data.samplers) {
  const label = add(control("samplers"), "label");
  add(label, "input", {type: "checkbox", checked: ticked}).style.accentColor = colour;
  label.append(name);
}
control("every").onclick = () => {
  const boxes = [...control("samplers").querySelectorAll("input")], all = boxes.every(box => box.checked);
  boxes.forEach((box, place) => box.checked = !all || data.samplers[place].ticked);
  draw();
};
control("controls").onchange = draw;
draw();
