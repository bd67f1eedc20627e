// The component for Back and Next. Streamlit's own buttons may count two quick presses as one.

import { make, sendEvent } from "./elements.js";

/** @param {Props} props */
export default function mount(props) {
  const parent = props.parentElement;
  const element =
    /** @type {HTMLElement} */ (parent.querySelector(".oob-steps")) ??
    make("div", "oob-steps", parent);
  const sender = Object.assign(element, { props });
  ["Back", "Next"].forEach((label, k) => {
    const button = element.querySelectorAll("button")[k] ?? make("button", "", sender);
    button.textContent = label;
    button.disabled = props.data.ends[k];
    button.onclick = () => sendEvent(sender, { count: k ? 1 : -1 });
  });
}
