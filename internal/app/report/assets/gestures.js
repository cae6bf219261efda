// bindGestures lets the mouse, fingers and the keyboard drive a MapView.
function bindGestures(surface, map) {
  const clickSlack = 5; // pixels that a click may move
  const pointers = new Map();
  let travelled = 0;

  const place = (event) => {
    const frame = surface.getBoundingClientRect();
    return { x: event.clientX - frame.left, y: event.clientY - frame.top };
  };
  const grip = () => {
    const [a, b = a] = pointers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
  };

  surface.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, place(event));
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener('pointermove', (event) => {
    if (!pointers.has(event.pointerId)) return map.hover(place(event));
    const before = grip();
    pointers.set(event.pointerId, place(event));
    const after = grip();
    travelled += Math.hypot(after.x - before.x, after.y - before.y);
    if (travelled <= clickSlack) return;
    map.hover(null);
    map.pan(after.x - before.x, after.y - before.y);
    if (before.spread && after.spread) map.zoom(after.spread / before.spread, after);
  });
  for (const type of ['pointerup', 'pointercancel']) surface.addEventListener(type, (event) => pointers.delete(event.pointerId));
  surface.addEventListener('pointerleave', () => map.hover(null));
  surface.addEventListener('click', (event) => travelled <= clickSlack && map.pick(place(event)));
  surface.addEventListener('dblclick', (event) => map.zoom(2, place(event)));

  surface.addEventListener('wheel', (event) => {
    if (event.deltaY >= 0 && !map.zoomed && !event.ctrlKey) return; // let the page scroll past the map
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    map.hover(null);
    map.zoom(Math.exp(-clamp(pixels * (event.ctrlKey ? 0.01 : 0.003), -0.7, 0.7)), place(event));
  }, { passive: false });

  const stride = 60;
  const keys = {
    ArrowLeft: () => map.pan(stride, 0), ArrowRight: () => map.pan(-stride, 0),
    ArrowUp: () => map.pan(0, stride), ArrowDown: () => map.pan(0, -stride),
    '+': () => map.zoom(1.5), '=': () => map.zoom(1.5), '-': () => map.zoom(1 / 1.5),
    0: () => map.reset(), Home: () => map.reset(), Enter: () => map.pick(map.centre), Escape: () => map.onPick(-1),
  };
  surface.addEventListener('keydown', (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}

