// Unfolds a linked input, enlarges pictures on a click, and shows the values under the pointer.
// The page reads without it.
for (const link of document.querySelectorAll('a[href^="#"]')) {
  link.addEventListener("click", () => (document.querySelector(link.hash).open = true));
}
addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

for (const figures of document.querySelectorAll(".figures")) {
  figures.addEventListener("click", () => figures.classList.toggle("large"));
}

for (const timeline of document.querySelectorAll("[data-readings]")) {
  const readings = JSON.parse(timeline.dataset.readings);
  const cursor = timeline.appendChild(document.createElement("div"));
  const box = cursor.appendChild(document.createElement("div"));
  cursor.className = "cursor";
  cursor.hidden = true;

  const show = (event) => {
    const whole = timeline.getBoundingClientRect();
    const plot = timeline.querySelector("svg").getBoundingClientRect();
    const share = (event.clientX - plot.left) / plot.width;
    const reading = share >= 0 && readings.find(([end]) => share <= end);
    cursor.hidden = !reading;
    if (reading) {
      box.textContent = reading[1].join("\n");
      box.style.top = `${event.clientY - whole.top}px`;
      cursor.style.left = `${event.clientX - whole.left}px`;
      cursor.classList.toggle("flipped", share > 0.45);
    }
  };
  timeline.addEventListener("pointermove", show);
  timeline.addEventListener("pointerdown", show);
  timeline.addEventListener("pointerleave", (event) => {
    cursor.hidden ||= event.pointerType === "mouse";
  });
}
