"use strict";
// Every chart is in the page. A view shows if all its data-* attributes name the chosen options.
// A line within a view also shows for a control's first option, which stands for all of them.
const controls = [...document.querySelectorAll(".controls select")];

function update() {
  for (const element of document.querySelectorAll(".view, .view [data-storm]")) {
    const isView = element.classList.contains("view");
    const isShown = controls.every(({ name, selectedIndex }) => {
      const wanted = element.dataset[name];
      return wanted === undefined || Number(wanted) === selectedIndex || (!isView && !selectedIndex);
    });
    element.classList.toggle("off", !isShown);
  }
}

for (const control of controls) {
  control.addEventListener("change", update);
  control.closest(".controls").hidden = false;
}
