// The component for a headline figure and its caption, which can follow a slider.

import { make } from "./elements.js";

/** @type {Map<string, { element: HTMLElement, texts: string[] }>} */
const headlines = new Map();
/** @type {Headlines | undefined} */
let preview;

function render() {
  for (const [key, { element, texts }] of headlines) {
    const [value, caption] = preview?.[key] ?? texts;
    element.firstElementChild.textContent = value;
    element.lastElementChild.textContent = caption;
  }
}

/**
 * Show these texts in place of the server's. With none, show the server's again.
 * @param {Headlines} [texts]
 */
export function previewHeadlines(texts) {
  if (texts === preview) return;
  preview = texts;
  render();
}

/** @param {Props} props */
export default function mount({ data, parentElement }) {
  parentElement.querySelector(".oob-headline")?.remove();
  const element = make("div", "oob-headline", parentElement);
  make("div", "oob-value", element);
  make("div", "oob-caption", element);
  headlines.set(data.key, { element, texts: data.texts });
  render();
}
