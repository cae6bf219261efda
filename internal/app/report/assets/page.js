// The report of one solve: puts the charts and the explorer where the page has room for them.
(() => {
  const data = JSON.parse(document.getElementById('data').textContent);
  const byID = (id) => document.getElementById(id);

  document.querySelector('nav').append(...[...document.querySelectorAll('section')].map((section) =>
    element('a', { href: `#${section.id}` }, section.dataset.name)));
  byID('charts')?.prepend(...(data.charts ?? []).map((chart) => fittedChart(categoryChart, chart)));
  if (data.rank) byID('rank-curve').append(fittedChart(categoryChart, data.rank));
  byID('convergence')?.replaceWith(fittedChart(convergenceChart, data.convergence));

  const stands = data.stands && new Stands(data.stands, data.periods);
  const explorer = stands && new Explorer(byID('explorer'), stands, data.map && new Shapes(data.map, stands.count));
  if (data.locks) new LockEditor(explorer, data.locks);

  // Paper cannot be unfolded, so it gets the limits that cost something or fail.
  let folded = [];
  addEventListener('beforeprint', () => {
    explorer?.preparePrint();
    folded = [...document.querySelectorAll('.target:not([open]):has(tr:not(.plain) td)')];
    for (const target of folded) Object.assign(target, { open: true }).classList.add('abridged');
  });
  addEventListener('afterprint', () => {
    for (const target of folded) Object.assign(target, { open: false }).classList.remove('abridged');
  });
})();
