// The page of a frontier: the curve, the cost of each step, and the chosen plan beside any other.
(() => {
  const data = JSON.parse(document.getElementById('data').textContent);
  const { points } = data, byID = (id) => document.getElementById(id);
  if (!points) return;
  let chosen = address.index('plan', points.length), against = address.index('against', points.length, -1);

  // rival returns the plan with which the chosen one is compared: its neighbour, unless another was asked for.
  const rival = () => (against >= 0 ? against : chosen > 0 ? chosen - 1 : Math.min(1, points.length - 1));
  const marking = (k) => (k === chosen ? 'picked' : k === rival() ? 'rival' : '');

  // layOut labels the frontier's axis under a plot, and returns where a value lies on it.
  function layOut(plot) {
    const ends = [points[0].reached, points.at(-1).reached], [low, high] = [Math.min(...ends), Math.max(...ends)], inset = 12;
    const x = (value) => plot.left + inset + ((value - low) / (high - low)) * (plot.right - plot.left - 2 * inset);
    const step = niceStep((high - low) / Math.max(2, (plot.right - plot.left) / (Math.abs(high) >= 1e5 ? 90 : 55)));
    for (let k = Math.ceil(low / step - 1e-9); k * step <= high; k++) plot.label(x(k * step), formatNumber(k * step, 10));
    return x;
  }

  // pickable makes the strip of a plot between two values choose point k.
  function pickable(plot, k, [from, to], text, mark) {
    const strip = { x: Math.min(from, to), width: Math.abs(to - from), y: plot.top - 8, height: plot.bottom - plot.top + 8, class: 'reach' };
    plot.add('g', { class: `pick ${marking(k)}`, 'data-point': k, click: (event) => press(k, event) },
      vector('rect', strip), mark, vector('title', {}, text));
  }

  const axis = data.axis + (data.axisUnit ? ` (${data.axisUnit})` : '');
  const money = (x, digits) => withUnit(formatNumber(x, digits), data.valueUnit);

  function curveChart(_, width) {
    const plot = new Plot(points.map((p) => p.objective), { unit: data.valueUnit, axis }, width), x = layOut(plot);
    plot.add('polyline', { points: points.map((p) => `${x(p.reached)},${plot.y(p.objective)}`).join(' '), class: 'line plan' });
    const edge = (p, other) => x(other ? (p.reached + other.reached) / 2 : p.reached);
    points.forEach((p, k) => pickable(plot, k, [edge(p, points[k - 1]), edge(p, points[k + 1])],
      `Plan ${k + 1}: ${withUnit(formatNumber(p.reached), data.axisUnit)}, ${money(p.objective, 6)}`,
      vector('circle', {
        cx: x(p.reached), cy: plot.y(p.objective), r: points.length > 50 ? 2 : 4, class: p.proven ? 'dot plan' : 'dot plan unproven', 'data-value': p.objective,
      })));
    const hollow = points.some((p) => !p.proven) ? ' A hollow one is not proven to be within the gap.' : '';
    return plot.figure({ key: 'curve', title: data.value, caption: `Each point is a plan: click one to see it, or with Shift to compare with it.${hollow}` }, []);
  }

  function costChart(_, width) {
    const plot = new Plot(points.map((p) => p.stepCost), { unit: data.valueUnit, axis }, width), x = layOut(plot);
    points.slice(1).forEach((p, before) => {
      const ends = [x(points[before].reached), x(p.reached)], y = Math.min(plot.y(p.stepCost), plot.bottom - 1.5);
      pickable(plot, before + 1, ends, `From plan ${before + 1} to ${before + 2}: ${money(p.stepCost, 3)}`, vector('rect', {
        x: Math.min(...ends), width: Math.abs(ends[1] - ends[0]), y, height: plot.bottom - y, class: 'bar plan', 'data-value': p.stepCost,
      }));
    });
    return plot.figure({ key: 'cost', title: `The cost of ${data.step}`, caption: 'Between each plan and the next.' }, []);
  }

  const comparison = new Comparison(data, 1), title = element('h2');
  const slider = element('input', { type: 'range', min: 0, max: points.length - 1, 'aria-label': 'Plan', input: () => show(slider.valueAsNumber, against) });
  const others = element('select', { change: () => show(chosen, Number(others.value)) }, element('option', { value: -1 }, 'its neighbour'),
    points.map((p, k) => element('option', { value: k }, `plan ${k + 1}: ${p.text}`)));
  byID('chooser').append(title, ...(points.length > 1 ? [slider, element('label', {}, 'Compared with ', others)] : []));
  if (points.length > 1) byID('curves').append(fittedChart(curveChart), fittedChart(costChart));
  document.querySelectorAll('.plans tbody tr').forEach((row, k) => fill(row, {
    'data-point': k,
    click: (event) => {
      press(k, event);
      byID('plan').scrollIntoView();
    },
  }, []));

  function press(k, event) {
    if (event.shiftKey) show(chosen, k);
    else show(k, against);
  }

  // contrast says what changes from plan a to the chosen one, whichever way is better.
  function contrast(a, stands) {
    if (a === chosen) return '';
    const [from, to] = [points[a], points[chosen]], [changed, finer] = stands?.differing() ?? [];
    const moves = (name, by, unit) => `${by > 0 ? 'raises' : 'lowers'} ${name} by ${withUnit(formatNumber(Math.abs(by), 3), unit)}`;
    const more = finer?.length ? `, and in ${formatNumber(finer.length)} more only ${stands.finest}` : '';
    const all = stands?.partial === false ? '' : ` For all the stands, give ${from.file} and ${to.file} to pinhal diff.`;
    return `${stands ? `It differs from plan ${a + 1} in ${stands.tally(changed)}${more}. It` : `Against plan ${a + 1}, it`} ` +
      `${moves(data.axisName, to.reached - from.reached, data.axisUnit)}, and ${moves(data.valueName, to.objective - from.objective, data.valueUnit)}.${all}`;
  }

  function show(k, other) {
    [chosen, slider.value, against, others.value] = [k, k, other, other];
    address.set({ plan: k > 0 && k + 1, against: other >= 0 && other + 1 });
    title.textContent = `Plan ${k + 1} of ${points.length}`;
    for (const node of document.querySelectorAll('[data-point]')) {
      for (const name of ['picked', 'rival']) node.classList.toggle(name, marking(Number(node.dataset.point)) === name);
    }
    comparison.show(rival(), k);
    byID('account').replaceChildren(element('span', {}, points[k].summary), element('span', {}, contrast(rival(), comparison.map(rival(), k))));
  }

  show(chosen, against);
})();
