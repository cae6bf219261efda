// The page of a sweep: a chart for each varied setting, and a table that sorts.
(() => {
  const { keys, measures, rows, best } = JSON.parse(document.getElementById('data').textContent);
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
    address.set({ scenario: rows.indexOf(row) + 1 });
  }

  // spread returns how far to move aside each point that would hide another.
  function spread(some, x, y, r) {
    const shifts = new Map();
    for (const stack of groupBy(some, x)) {
      const piles = [];
      for (const row of stack.sort((a, b) => y(a) - y(b))) {
        if (piles.length && y(row) - y(piles.at(-1).at(-1)) < 2 * r) piles.at(-1).push(row);
        else piles.push([row]);
      }
      for (const pile of piles) pile.forEach((row, k) => shifts.set(row, (k - (pile.length - 1) / 2) * Math.min(2 * r + 2, 36 / pile.length)));
    }
    return shifts;
  }

  // layOut labels the axis, as densely as fits, and returns each value's place on it.
  function layOut(plot, axis) {
    const { values } = axis, span = plot.right - plot.left, inset = 22;
    const [low, high] = [asNumber(values[0]), asNumber(values.at(-1))];
    const x = axis.scaled
      ? (value) => plot.left + inset + ((asNumber(value) - low) / (high - low)) * (span - 2 * inset)
      : (value) => plot.left + ((axis.rank.get(value) + 0.5) * span) / values.length;
    const most = axis.scaled ? 10 : Math.max(6, Math.floor(span / values.length / 6.2));
    for (const value of [...(rows[best] ? [rows[best].values[axis.k]] : []), ...values]) plot.label(x(value), shorten(value, most));
    return x;
  }

  // sweepChart draws a measure against one setting, with a line for each choice of the others.
  function sweepChart({ axis, m }, width) {
    const { title, unit } = measures[m], y = (row) => row.figures[m];
    const others = varied.filter((other) => other !== axis);
    const drawn = charted.filter((row) => y(row) !== null);
    const plot = new Plot(drawn.map(y), { unit, axis: shorten(axis.key, Math.floor(width / 7)) }, width);
    const place = layOut(plot, axis), due = (row) => place(row.values[axis.k]);

    const traces = groupBy(charted, (row) => JSON.stringify(others.map((other) => row.values[other.k])));
    const byHue = others.find((other) => other.values.length <= hues);
    const hueOf = (row) => `hue${byHue ? byHue.rank.get(row.values[byHue.k]) : 0}`;
    const crowd = traces.length > hues, r = crowd || axis.values.length > 30 ? 2 : 3.5;
    const shifts = spread(drawn, due, (row) => plot.y(y(row)), r), x = (row) => due(row) + (shifts.get(row) ?? 0);
    const leader = drawn.find((row) => row === rows[best]);
    traces.sort((a, b) => a.includes(leader) - b.includes(leader)); // its line lies on top
    for (const trace of traces) {
      trace.sort((a, b) => due(a) - due(b));
      const group = plot.add('g', { class: `trace ${hueOf(trace[0])}${crowd ? ' crowd' : ''}` });
      // A line breaks where there is no plan.
      const path = trace.map((row, k) => (y(row) === null ? '' : `${k && y(trace[k - 1]) !== null ? 'L' : 'M'}${x(row)} ${plot.y(y(row))}`));
      group.append(vector('path', { d: path.join(''), class: 'line' }));
      for (const row of trace.filter((row) => y(row) !== null)) {
        group.append(vector('circle', {
          cx: x(row), cy: plot.y(y(row)), r, class: row.status === 'optimal' ? 'dot' : 'dot unproven', 'data-value': y(row),
          click: () => {
            pick(row);
            row.body.scrollIntoView({ block: 'center' });
          },
        }, vector('title', {}, `${settingsOf(row, axes)}: ${withUnit(formatNumber(y(row), 6), unit)}`)));
      }
    }

    if (leader) plot.add('circle', { cx: x(leader), cy: plot.y(y(leader)), r: r + 4, class: 'best', 'data-value': y(leader) });

    const lacking = charted.filter((row) => row.figures[0] === null);
    const roomy = axis.values.every((value, k) => !k || place(value) - place(axis.values[k - 1]) > 28);
    for (const group of groupBy(lacking, (row) => row.values[axis.k])) {
      plot.add('text', { x: x(group[0]), y: plot.top - 4, class: 'middle lacking' }, group.length > 1 && roomy ? `✕${group.length}` : '✕',
        vector('title', {}, group.slice(0, 10).map((row) => `${settingsOf(row, axes)}: ${row.status}`).join('\n')));
    }

    const marks = (byHue?.values ?? []).filter((value) => drawn.some((row) => row.values[byHue.k] === value)).map((value, k) =>
      ({ kind: 'line', style: `hue${byHue.rank.get(value)}`, name: `${k ? '' : `${byHue.key} = `}${shorten(value, 30)}` }));
    if (leader) marks.push({ kind: 'best', style: '', name: `Best: ${settingsOf(leader, varied.length ? varied : axes)}` });
    const caption = [
      others.length > (byHue ? 1 : 0) && `One line for each choice of ${others.map((other) => other.key).join(' and ')}.`,
      [...shifts.values()].some(Boolean) && 'Points that would hide one another are set side by side.',
      lacking.length && '✕ marks scenarios without a plan.',
      drawn.some((row) => row.status !== 'optimal') && 'A hollow point is not proven to be within the gap.',
      'Pick a point to find its row.',
    ].filter(Boolean).join(' ');
    return plot.figure({ key: axis.key, title: `${title} by ${axis.key}`, caption }, marks);
  }

  const chooser = document.getElementById('measures');
  function show(m) {
    [...chooser.children].forEach((choice, k) => choice.setAttribute('aria-pressed', k === m));
    address.set({ figure: m > 0 && m + 1 });
    document.getElementById('charts').replaceChildren(...(varied.length ? varied : [axes[0]]).map((axis) => fittedChart(sweepChart, { axis, m })));
  }
  if (chooser) {
    chooser.append(...measures.filter((measure) => measure.charted).map(({ title }, m) => button(title, () => show(m))));
    chooser.hidden = chooser.children.length < 2;
    show(address.index('figure', chooser.children.length));
  }

  // Rows that lack a column's figure come last in either direction.
  const sortKeys = [
    ...axesOf(rows).map((axis) => (row) => axis.rank.get(row.values[axis.k])),
    (row) => row.status,
    ...measures.map((_, m) => (row) => row.figures[m]),
  ];
  const headings = [...table.querySelectorAll('th')];
  function sort(column, way) {
    const of = sortKeys[column];
    table.querySelector('[aria-sort]')?.removeAttribute('aria-sort');
    headings[column].setAttribute('aria-sort', way > 0 ? 'ascending' : 'descending');
    const order = [...rows].sort((a, b) => (of(a) === null) - (of(b) === null) || way * ((of(a) > of(b)) - (of(a) < of(b))));
    table.append(...order.map((row) => row.body));
    address.set({ sort: column + 1, order: way < 0 && 'down' });
  }
  headings.forEach((heading, column) =>
    heading.replaceChildren(button(heading.textContent, () => sort(column, heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1))));

  const [sorted, picked] = [address.index('sort', headings.length, -1), rows[address.index('scenario', rows.length, -1)]];
  if (sorted >= 0) sort(sorted, address.text('order') === 'down' ? -1 : 1);
  if (picked) pick(picked);
})();
