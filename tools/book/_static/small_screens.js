// A wide table or equation cannot fit a phone. Mark it, so that book.css says that it scrolls.
for (const box of document.querySelectorAll(
  ".pst-scrollable-table-container, .output:has(table), .equation > .formula, p:has(math)",
)) {
  new ResizeObserver(() => {
    const scrolls = box.scrollWidth > box.clientWidth + 1;
    box.classList.toggle("scrolls", scrolls);
    if (scrolls) box.tabIndex = 0; // so that the arrow keys can scroll it
  }).observe(box);
}

// The theme leaves a drawer open over the section that the reader has chosen in it.
document.addEventListener("click", ({ target }) => target.closest("a")?.closest("dialog")?.close());
