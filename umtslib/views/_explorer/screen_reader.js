// Names for a screen reader. ipywidgets has no way to give them to a slider's handle or a picture.
window.umtslibNames ??= (() => {
  const set = (element, attribute, words) => {
    if (element.getAttribute(attribute) !== words) element.setAttribute(attribute, words);
  };

  const nameControl = (control) => {
    const label = control.querySelector(".umtslib-label")?.title ?? "";
    const readout = control.querySelector(".widget-readout");
    for (const input of control.querySelectorAll("select, input")) set(input, "aria-label", label);
    for (const handle of control.querySelectorAll(".noUi-handle")) {
      set(handle, "aria-label", label);
      set(handle, "aria-valuetext", readout.textContent); // a log slider would give its exponent
      set(readout, "role", "textbox");
      set(readout, "aria-label", `${label}, as a number`);
    }
  };

  const nameAll = () => {
    for (const explorer of document.querySelectorAll(".umtslib-explorer")) {
      const words = explorer.querySelector(".umtslib-words")?.textContent ?? "";
      explorer.querySelectorAll("img").forEach((picture) => set(picture, "alt", words));
      explorer.querySelectorAll(".umtslib-control").forEach(nameControl);
    }
    for (const rules of document.querySelectorAll(".umtslib-rules[data-words]")) {
      const still = rules.closest(".jp-OutputArea-child")?.nextElementSibling?.nextElementSibling;
      still?.querySelectorAll("img").forEach((picture) => set(picture, "alt", rules.dataset.words));
    }
  };

  let waiting = false;
  const observer = new MutationObserver(() => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      nameAll();
    });
  });
  observer.observe(document.body, { childList: true, subtree: true, attributeFilter: ["class"] });
  return observer;
})();
