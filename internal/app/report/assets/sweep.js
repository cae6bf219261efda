// The page of a sweep: a chart for each varied setting, and a table that sorts.
(() => {
  const { keys, measures, rows } = JSON.parse(document.getElementById('data').textContent);
  const table = document.querySelector('.scenarios');
  [...table.tBodies].forEach((body, k) => (rows[k].body = body));

  const hues = 8;
  const asNumber = (text) => Number(text.replace(/^([+-]?)inf$/, '$1Infinity').replaceAll('_', ''));
  const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

  // An axis holds a key's values: to scale if all are numbers, else in the order given.
  const axesOf = (some) => keys.map((key, k) => {
    const values = [...new Set(some.map((row) => row.values[k]))];
    const scaled = values.every((value) => Number.isFinite(asNumber(value))) && new Set(values.map(asNumber)).size > 1;
    if (scaled) values.sort((a, b) => asNumber(a) - asNumber(b));
    return { key, k, values, scaled, rank: new Map(values.map((value, place) => [value, place])) };
  });
  // A value that only ever failed may be a slip, and would stretch its axis.
  const axes = axesOf(rows.filter((row) => row.status !== 'failed'));
  const charted = rows.filter((row) => axes.every((axis) => axis.rank.has(row.values[axis.k])));
  const varied = axes.filter((axis) => axis.values.length > 1);
  const settingsOf = (row, some) => some.map((axis) => `${axis.key} = ${row.values[axis.k]}`).join(', ');

  function groupBy(list, keyOf) {
    const groups = new Map();
    for (const item of list) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
    return [...groups.values()];
  }

  function pick(row) {
    table.querySelector('.picked')?.classList.remove('picked');
    row.body.classList.add('picked');
    row.body.scrollIntoView({ block: 'center' });
  }

  // layOut labels the axis, as densely as fits, and returns each value's place on it.
  function layOut(plot, axis) {
    const { values } = axis, span = plot.right - plot.left, inset = 22;
    const [low, high] = [asNumber(values[0]), asNumber(values.at(-1))];
    const x = axis.scaled
      ? (value) => plot.left + inset + ((asNumber(value) - low) / (high - low)) * (span - 2 * inset)
      : (value) => plot.left + ((axis.rank.get(value) + 0.5) * span) / values.length;
    const most = axis.scaled ? 10 : Math.max(6, Math.floor(span / values.length / 6.2));
    let free = -Infinity;
    for (const value of values) {
      const text = shorten(value, most), half = 3.1 * text.length + 3;
      if (x(value) - half < free) continue;
      plot.label(x(value), text);
      free = x(value) + half;
    }
    return x;
  }

  // sweepChart draws a measure against one setting, with a line for each choice of the others.
  function sweepChart({ axis, m }, width) {
    const { title, unit } = measures[m], y = (row) => row.figures[m];
    const others = varied.filter((other) => other !== axis);
    const drawn = charted.filter((row) => y(row) !== null);
    const plot = new Plot(drawn.map(y), { unit, axis: shorten(axis.key, Math.floor(width / 7)) }, width);
    const place = layOut(plot, axis), x = (row) => place(row.values[axis.k]);

    const traces = groupBy(charted, (row) => JSON.stringify(others.map((other) => row.values[other.k])));
    const byHue = others.find((other) => other.values.length <= hues);
    const hueOf = (row) => `hue${byHue ? byHue.rank.get(row.values[byHue.k]) : 0}`;
    const crowd = traces.length > hues, r = crowd || axis.values.length > 30 ? 2 : 3.5;
    for (const trace of traces) {
      trace.sort((a, b) => x(a) - x(b));
      const group = plot.add('g', { class: `trace ${hueOf(trace[0])}${crowd ? ' crowd' : ''}` });
      // A line breaks where there is no plan.
      const path = trace.map((row, k) => (y(row) === null ? '' : `${k && y(trace[k - 1]) !== null ? 'L' : 'M'}${x(row)} ${plot.y(y(row))}`));
      group.append(vector('path', { d: path.join(''), class: 'line' }));
      for (const row of trace.filter((row) => y(row) !== null)) {
        group.append(vector('circle', {
          cx: x(row), cy: plot.y(y(row)), r, class: row.status === 'optimal' ? 'dot' : 'dot unproven', 'data-value': y(row), click: () => pick(row),
        }, vector('title', {}, `${settingsOf(row, axes)}: ${withUnit(formatNumber(y(row), 6), unit)}`)));
      }
    }

    const lacking = charted.filter((row) => row.figures[0] === null);
    const roomy = axis.values.every((value, k) => !k || place(value) - place(axis.values[k - 1]) > 28);
    for (const group of groupBy(lacking, (row) => row.values[axis.k])) {
      plot.add('text', { x: x(group[0]), y: plot.top - 4, class: 'middle lacking' }, group.length > 1 && roomy ? `✕${group.length}` : '✕',
        vector('title', {}, group.slice(0, 10).map((row) => `${settingsOf(row, axes)}: ${row.status}`).join('\n')));
    }

    const marks = (byHue?.values ?? []).filter((value) => drawn.some((row) => row.values[byHue.k] === value)).map((value, k) =>
      ({ kind: 'line', style: `hue${byHue.rank.get(value)}`, name: `${k ? '' : `${byHue.key} = `}${shorten(value, 30)}` }));
    const caption = [
      others.length > (byHue ? 1 : 0) && `One line for each choice of ${others.map((other) => other.key).join(' and ')}.`,
      lacking.length && '✕ marks scenarios without a plan.',
      drawn.some((row) => row.status !== 'optimal') && 'A hollow point is not proven to be within the gap.',
      'Pick a point to find its row.',
    ].filter(Boolean).join(' ');
    return plot.figure({ key: axis.key, title: `${title} by ${axis.key}`, caption }, marks);
  }

  const chooser = document.getElementById('measures');
  function show(m) {
    [...chooser.children].forEach((button, k) => button.setAttribute('aria-pressed', k === m));
    document.getElementById('charts').replaceChildren(...(varied.length ? varied : [axes[0]]).map((axis) => fittedChart(sweepChart, { axis, m })));
  }
  if (chooser) {
    chooser.append(...measures.filter((measure) => measure.charted).map(({ title }, m) => element('button', { click: () => show(m) }, title)));
    chooser.hidden = chooser.children.length < 2;
    show(0);
  }

  // Rows that lack a column's figure come last in either direction.
  const sortKeys = [
    ...axesOf(rows).map((axis) => (row) => axis.rank.get(row.values[axis.k])),
    (row) => row.status,
    ...measures.map((_, m) => (row) => row.figures[m]),
  ];
  table.querySelectorAll('th').forEach((heading, column) => {
    const sort = () => {
      const way = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1, of = sortKeys[column];
      table.querySelector('[aria-sort]')?.removeAttribute('aria-sort');
      heading.setAttribute('aria-sort', way > 0 ? 'ascending' : 'descending');
      const order = [...rows].sort((a, b) => (of(a) === null) - (of(b) === null) || way * ((of(a) > of(b)) - (of(a) < of(b))));
      table.append(...order.map((row) => row.body));
    };
    heading.replaceChildren(element('button', { click: sort }, heading.textContent));
  });
})();
