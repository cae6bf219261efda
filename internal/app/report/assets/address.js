// The address keeps what the reader chose, so that a reload or a link shows the same.
const address = (() => {
  const choices = new URLSearchParams(location.hash.includes('=') ? location.hash.slice(1) : '');
  let kept = history.state, timer; // what is too long for an address outlasts a reload here
  const write = () => {
    clearTimeout(timer); // browsers limit how often it may change
    timer = setTimeout(() => history.replaceState(kept, '', `${choices}` || location.hash.includes('=') ? `#${choices}` : location.hash));
  };
  // A link to a section takes the address over, and any other choices need a fresh page.
  addEventListener('hashchange', () => (location.hash.includes('=') && location.hash !== `#${choices}` ? location.reload() : write()));
  return {
    text: (name) => choices.get(name),

    // index returns a choice among so many, counted from 0, or else the usual one.
    index(name, count, usual = 0) {
      const k = Number(choices.get(name)) - 1;
      return Number.isInteger(k) && k >= 0 && k < count ? k : usual;
    },

    // set records each value that is not false, and forgets the others.
    set(values) {
      const before = `${choices}`;
      for (const [name, value] of Object.entries(values)) {
        if (value === false) choices.delete(name);
        else choices.set(name, value);
      }
      if (`${choices}` !== before) write();
    },

    get kept() { return kept; },
    set kept(value) {
      kept = value;
      write();
    },
  };
})();

