// An Explorer joins a plan's Stands to a map, or to a list where there are no Shapes.
class Explorer {
  static periodButtons = 6; // more periods get a slider
  static listed = 10;
  static printedPeriods = 6;

  // kin are the columns whose values set the layers' classes.
  constructor(host, stands, shapes, kin = stands.columns) {
    Object.assign(this, { stands, shapes, kin, period: 0, selected: -1 });
    this.detail = element('div', { class: 'detail', 'aria-live': 'polite' });
    this.matches = element('div', { class: 'matches' });
    this.search = element('input', {
      type: 'search', placeholder: 'Find a stand by its id', 'aria-label': 'Find a stand by its id', autocomplete: 'off',
      input: () => this.list(),
      keydown: (event) => event.key === 'Enter' && this.search.value && this.go(stands.find(this.search.value)[0]),
    });
    if (shapes) this.withMap(host);
    else this.withList(host);
  }

  withList(host) {
    host.append(element('div', { class: 'card explorer listing' },
      element('div', { class: 'finder' }, this.search, this.matches), element('div', { class: 'side' }, this.detail)));
    this.select(0);
    this.list();
  }

  withMap(host) {
    const { stands, shapes } = this;
    this.setLayers(0);
    this.map = new MapView(shapes, {
      onPick: (i) => this.select(i),
      describe: (i) => [element('b', {}, `Stand ${stands.ids[i]}`), this.layer.column.textWithUnit(i, this.period)],
    });
    this.key = element('div', { class: 'map-key' });
    this.paper = element('div', { class: 'paper' });
    const layers = this.switcher('layer', this.layers.map((layer) => layer.column.title), (k) => { this.layer = this.layers[k]; });
    this.periodSwitch = this.layers.some((layer) => layer.column.perPeriod) && this.periods();
    host.append(element('div', { class: 'card explorer mapped' },
      element('div', { class: 'toolbar' }, layers, this.periodSwitch),
      element('div', { class: 'stage' }, this.map.node, this.key),
      element('div', { class: 'side' }, element('div', { class: 'finder' }, this.search, this.matches), this.detail)), this.paper);
    this.refresh();
  }

  setLayers(chosen) {
    this.layers = this.stands.columns.filter((column) => column.scale).map((column) => new Layer(column, this.kin));
    this.layer = this.layers[chosen];
  }

  // show turns to another plan for the same stands, and keeps the layer, period and view.
  show(stands) {
    this.stands = stands;
    if (!this.map) return this.go(this.selected);
    this.setLayers(this.layers.indexOf(this.layer));
    this.refresh();
  }

  switcher(name, labels, choose) {
    const buttons = labels.map((label, k) => element('button', {
      type: 'button', 'aria-pressed': k === 0,
      click: () => {
        buttons.forEach((button, other) => button.setAttribute('aria-pressed', other === k));
        choose(k);
        this.refresh();
      },
    }, label));
    return element('fieldset', { class: 'switch', 'data-switch': name, 'aria-label': name }, buttons);
  }

  periods() {
    const labels = this.stands.periods.map((period) => period.label);
    if (labels.length <= Explorer.periodButtons) return this.switcher('period', labels, (t) => { this.period = t; });
    const shown = element('output', {}, labels[0]);
    const input = (event) => {
      this.period = event.target.valueAsNumber;
      shown.textContent = labels[this.period];
      this.refresh();
    };
    return element('fieldset', { class: 'slider', 'data-switch': 'period' },
      element('input', { type: 'range', min: 0, max: labels.length - 1, value: 0, 'aria-label': 'period', input }), shown);
  }

  // caption names the layer and explains its colours.
  caption(period, areas) {
    const { column } = this.layer, when = column.perPeriod && this.stands.periods[period]?.label;
    const title = [column.title + (column.unit ? ` (${column.unit})` : ''), when].filter(Boolean).join(' · ');
    return [element('p', {}, element('b', {}, title), ' ', column.about), this.layer.legend(period, areas, this.shapes.count > this.shapes.planned)];
  }

  refresh() {
    if (this.periodSwitch) this.periodSwitch.disabled = !this.layer.column.perPeriod;
    this.key.replaceChildren(...this.caption(this.period, this.shapes.coarse ? undefined : this.stands.column('area').values));
    this.map.colour(this.layer.colours(this.period));
    this.select(this.selected);
  }

  select(i) {
    this.selected = i;
    this.map?.select(i);
    this.detail.replaceChildren(i >= 0 ? this.stands.card(i, this.map ? this.period : -1) : element('div', { class: 'hint' },
      element('b', {}, 'Click a stand'),
      element('p', {}, this.stands.runnerUp ? 'to see its prescription, the runner-up and what that would cost.' : 'to see what is known of it.'),
      element('p', { class: 'fine' }, 'Drag to move the map. Scroll, pinch or use + and − to zoom.')));
  }

  go(i) {
    if (i === undefined) return;
    this.select(i);
    this.map?.reveal(i);
    if (this.map) this.matches.replaceChildren();
    else this.list();
  }

  list() {
    const { stands } = this, text = this.search.value;
    if (this.map && !text) return this.matches.replaceChildren();
    const found = stands.find(text), more = found.length - Explorer.listed;
    const row = (i) => element('button', { type: 'button', 'aria-pressed': i === this.selected, click: () => this.go(i) },
      element('b', {}, `Stand ${stands.ids[i]}`), stands.planned && element('span', {}, `gets ${stands.names[stands.planned[i]]}`));
    const remark = more > 0 ? `and ${formatNumber(more)} more: type an id to find one` : found.length ? '' : 'No stand here has such an id.';
    this.matches.replaceChildren(...found.slice(0, Explorer.listed).map(row), element('p', { class: 'fine' }, remark));
  }

  // preparePrint draws the chosen layer for each period, or for an even choice of them.
  preparePrint() {
    if (!this.map) return;
    const { periods } = this.stands, all = this.layer.column.perPeriod ? periods.length : 1;
    const count = Math.min(all, Explorer.printedPeriods);
    const [width, height] = count === 1 ? [690, 480] : [340, count > 4 ? 175 : 265];
    const maps = sequence(count).map((k) => Math.round((k * (all - 1)) / Math.max(count - 1, 1))).map((t) => element('figure', {},
      this.layer.column.perPeriod && element('figcaption', {}, periods[t].label), stillMap(this.shapes, this.layer.colours(t), width, height)));
    this.paper.replaceChildren(element('div', { class: 'map-key' }, this.caption(-1)), element('div', { class: 'stills' }, maps),
      this.selected >= 0 ? this.stands.card(this.selected, -1) : '');
  }
}

