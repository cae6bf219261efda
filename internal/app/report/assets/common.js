'use strict';
// Elements, numbers and decoding. Text only ever enters the page as text nodes.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const vector = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

const button = (content, click, attributes = {}) => element('button', { type: 'button', click, ...attributes }, content);

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const sequence = (n) => Array.from({ length: n }, (_, k) => k);

// formatNumber keeps so many significant digits, or else all those before the point.
function formatNumber(x, digits = 4) {
  if (!Number.isFinite(x)) return '–';
  if (x === 0) return '0';
  const size = Math.abs(x);
  if (size < 1e-6 || size >= 1e15) return x.toExponential(2);
  const decimals = clamp(digits - 1 - Math.floor(Math.log10(size)), 0, 20);
  const [whole, fraction = ''] = size.toFixed(decimals).split('.');
  const tail = fraction.replace(/0+$/, '');
  return (x < 0 ? '−' : '') + whole.replace(/\B(?=(\d{3})+$)/g, ',') + (tail && '.' + tail);
}

const withUnit = (text, unit) => (unit ? `${text}\u00a0${unit}` : text);

const plural = (n, thing) => `${formatNumber(n)} ${thing}${n === 1 ? '' : 's'}`;

// niceStep returns the least of 1, 2 and 5 times a power of ten that is at least x.
function niceStep(x) {
  const power = 10 ** Math.floor(Math.log10(x));
  return power * [1, 2, 5, 10].find((m) => m * power >= x * (1 - 1e-9));
}

function decodeBytes(base64) {
  const text = atob(base64 || '');
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return bytes;
}

const decodeFloats = (base64) => new Float32Array(decodeBytes(base64).buffer);

function swatch(colour) {
  const node = element('i', { class: 'swatch' });
  node.style.background = colour;
  return node;
}

