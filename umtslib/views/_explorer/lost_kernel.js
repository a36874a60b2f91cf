// Marks and locks each explorer whose kernel is gone. ipywidgets notices only a restart, so for
// a shutdown, another kernel or a lost server we read the toolbar of the explorer's notebook.
window.umtslibKernels ??= (() => {
  const firstKernel = new WeakMap(); // for each explorer, the kernel's name when it was made
  const ended = new WeakSet(); // a later kernel does not know these explorers

  const isLost = (explorer) => {
    const notebook = explorer.closest(".jp-NotebookPanel");
    const kernel = notebook?.querySelector(".jp-Toolbar-kernelName")?.textContent;
    const status = notebook?.querySelector(".jp-Notebook-ExecutionIndicator")?.dataset.status;
    if (kernel && !firstKernel.has(explorer)) firstKernel.set(explorer, kernel);
    const isAnother = kernel && kernel !== firstKernel.get(explorer);
    const isRestarted = explorer.classList.contains("jupyter-widgets-disconnected");
    if (isAnother || status === "starting") ended.add(explorer);
    // A connection may come back, as after a laptop's sleep, and then the explorer works again.
    const isCutOff = ["connecting", "disconnected", "dead"].includes(status);
    return isRestarted || isCutOff || ended.has(explorer);
  };

  const observer = new MutationObserver(() => {
    for (const explorer of document.getElementsByClassName("umtslib-explorer")) {
      const lost = isLost(explorer);
      if (lost === explorer.hasAttribute("data-kernel-lost")) continue;
      explorer.toggleAttribute("data-kernel-lost", lost);
      // The controls now do nothing, so the keyboard must not reach them either.
      explorer.querySelectorAll(".umtslib-control, button").forEach((each) => (each.inert = lost));
    }
  });
  const changes = { childList: true, characterData: true, attributeFilter: ["class", "data-status"] };
  observer.observe(document.body, { subtree: true, ...changes });
  return observer;
})();
