// The page of two plans. The map shows either, against the other.
(() => {
  const data = JSON.parse(document.getElementById('data').textContent), comparison = new Comparison(data, 0);
  const choices = data.plans.map((plan, k) => button(plan.name, () => show(k)));

  function show(k) {
    choices.forEach((choice, n) => choice.setAttribute('aria-pressed', n === k));
    address.set({ plan: k === 0 && 1 });
    comparison.map(1 - k, k);
  }

  comparison.show(0, 1);
  if (data.stands) document.getElementById('chooser').append(element('fieldset', { class: 'switch', 'aria-label': 'The plan that is shown' }, choices));
  show(address.index('plan', 2, 1));
})();
