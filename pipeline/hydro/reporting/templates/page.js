// The charts are drawn without this script. It adds the values under the pointer.
const axes = JSON.parse(document.getElementById("axes").textContent);
const tip = document.getElementById("tip");
const cursor = element("span", "", "cursor");

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// A value of 0, or none, repeats the one before.
function readings(plot, slot) {
  const lines = JSON.parse(plot.dataset.series).reverse().map(([label, colour, values]) => {
    const line = element("p", ""), key = element("i", "", "key area");
    key.style.color = `var(--${colour})`;
    line.append(key, element("span", label), element("b", values.slice(0, slot + 1).findLast(Boolean)));
    return line;
  });
  const [text, broken] = JSON.parse(plot.dataset.marks ?? "{}")[slot] ?? [];
  if (text) lines.push(broken ? element("p", `✕ ${text}`, "wrong") : element("p", `! ${text}`, "missed"));
  return lines;
}

function hide() {
  tip.hidden = true;
  cursor.remove();
}

function show({ target, clientX, clientY }) {
  const plot = target.closest?.(".plot[data-axis]");
  if (!plot) return hide();
  const slots = axes[plot.dataset.axis], box = plot.getBoundingClientRect();
  const points = "points" in plot.dataset;
  const steps = slots.length - points, offset = points ? 0 : 0.5;
  const nearest = Math.round(((clientX - box.left) / box.width) * steps - offset);
  const slot = Math.max(0, Math.min(slots.length - 1, nearest));
  cursor.style.left = `${(100 * (slot + offset)) / steps}%`;
  if (cursor.parentNode !== plot) plot.append(cursor);

  tip.replaceChildren(element("b", slots[slot]), ...readings(plot, slot));
  tip.hidden = false;
  const { clientWidth, clientHeight } = document.documentElement;
  const fits = clientX + 16 + tip.offsetWidth < clientWidth;
  tip.style.left = `${Math.max(4, fits ? clientX + 16 : clientX - 16 - tip.offsetWidth)}px`;
  tip.style.top = `${Math.max(4, Math.min(clientY + 16, clientHeight - tip.offsetHeight - 4))}px`;
}

addEventListener("pointermove", show);
addEventListener("pointerdown", show);
addEventListener("scroll", hide);

// Paper cannot be unfolded. Only the tail of a ranking stays folded.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open], .tail)");
  folded.forEach((fold) => (fold.open = true));
  addEventListener("afterprint", () => folded.forEach((fold) => (fold.open = false)), { once: true });
});
