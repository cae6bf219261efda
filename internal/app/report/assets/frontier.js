// The page of a frontier: the curve, the cost of each step, and the chosen plan beside its neighbour.
(() => {
  const data = JSON.parse(document.getElementById('data').textContent);
  const { points, periods } = data, byID = (id) => document.getElementById(id);
  if (!points) return;
  let chosen = 0;

  // A PlanStands describes a stand by what the neighbouring plan gives it, in place of a runner-up.
  class PlanStands extends Stands {
    constructor(point) {
      super({ ...data.stands, ...point.stands, ids: data.stands.ids, columns: [...point.stands.columns, ...(data.stands.columns ?? [])] }, periods);
      this.neighbour = point.neighbour;
    }

    alternative(i) {
      const other = plans[this.neighbour], [ours, theirs] = [this, other].map((plan) => plan.names[plan.planned[i]]);
      if (other === this) return null;
      const recovers = this.afterFire && this.names[this.afterFire[i]] !== other.names[other.afterFire[i]];
      return element('div', { class: 'runner' }, element('h4', {}, `In plan ${this.neighbour + 1}`), ours === theirs
        ? element('p', {}, recovers ? 'The same while no fire comes, and other work after one.' : 'The same prescription.')
        : element('p', {}, element('code', { 'data-field': 'neighbour' }, theirs), this.difference(ours, theirs)));
    }
  }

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
    plot.add('g', { class: k === chosen ? 'pick picked' : 'pick', 'data-point': k, click: () => choose(k) },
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
    return plot.figure({ key: 'curve', title: data.value, caption: `Each point is a plan: click one to see it.${hollow}` }, []);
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

  const plans = data.stands ? points.map((point) => new PlanStands(point)) : [];
  const explorer = data.stands &&
    new Explorer(byID('explorer'), plans[0], data.map && new Shapes(data.map, plans[0].count), plans.flatMap((plan) => plan.columns));
  const title = element('h2');
  const slider = element('input', { type: 'range', min: 0, max: points.length - 1, 'aria-label': 'Plan', input: () => choose(slider.valueAsNumber) });
  byID('chooser').append(title, points.length > 1 ? slider : '');
  if (points.length > 1) byID('curves').append(fittedChart(curveChart), fittedChart(costChart));
  document.querySelectorAll('.plans tbody tr').forEach((row, k) => fill(row, {
    'data-point': k,
    click: () => {
      choose(k);
      byID('plan').scrollIntoView();
    },
  }, []));

  // Each chart by period is made once, and drawn again from its data.
  const shown = (points[0].charts ?? []).map((chart) => ({ ...chart }));
  const figures = shown.map((chart) => byID('charts').appendChild(fittedChart(categoryChart, chart)));

  function choose(k) {
    const point = points[(chosen = slider.value = k)];
    title.textContent = `Plan ${k + 1} of ${points.length}`;
    byID('account').replaceChildren(element('span', {}, point.summary), element('span', {}, point.contrast));
    for (const node of document.querySelectorAll('[data-point]')) node.classList.toggle('picked', Number(node.dataset.point) === k);
    figures.forEach((figure, n) => {
      const width = figure.querySelector('svg').viewBox.baseVal.width;
      figure.replaceChildren(...categoryChart(Object.assign(shown[n], point.charts[n]), width).childNodes);
    });
    explorer?.show(plans[k]);
  }

  choose(0);
  addEventListener('beforeprint', () => explorer?.preparePrint());
})();
