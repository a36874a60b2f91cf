"""Time a move of the book's live network in Chromium, beside a slider move in JupyterLab.

Both solve and draw one snapshot of 700 users on 19 cells. A move is timed inside the page, from
the input event until the browser has laid out and painted the answer. Chromium turns the painted
frame into pixels on other threads, so two means are shown too: the processor time of all the page's
threads, and the time between frames of a steady drag, which is 16.7 ms unless frames are dropped.

    python tools/benchmarks/live.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from tables import Table

ROOT = Path(__file__).resolve().parents[2]
USERS = 700
MOVES = 200
LAB_MOVES = 30

# One move in each frame. A message that is posted there arrives once the frame is painted.
DRAG = """async ([what, users, moves]) => {
    const live = document.querySelector(".live-network").live;
    const { experiment, map, controls } = live;
    experiment.snapshot.queue.length = users;
    experiment.setUsersPerNodeB(Number(controls.users.max));
    live.draw();

    const handle = what === "user" ? map.ring : map.masts[0];
    const { x, y } = handle.getBoundingClientRect();
    const point = (type, i) => handle.dispatchEvent(new PointerEvent(type, {
        bubbles: true, isPrimary: true, pointerId: 1, pointerType: "mouse",
        clientX: x + 40 * Math.sin(i / 5), clientY: y + 40 * Math.cos(i / 5),
    }));
    const slide = (i) => {
        controls.alpha.value = 0.1 + (i % 20) / 100;
        controls.alpha.dispatchEvent(new Event("input"));
    };
    const move = what === "alpha" ? slide : (i) => point("pointermove", i);
    point("pointerdown", 0);

    const channel = new MessageChannel();
    const times = { moves: [], starts: [], powers: [] };
    for (let i = 1; i <= moves; i++) {
        await new Promise(requestAnimationFrame);
        const start = performance.now();
        move(i);
        await new Promise((done) => {
            channel.port1.onmessage = done;
            channel.port2.postMessage(0);
        });
        times.moves.push(performance.now() - start);
        times.starts.push(start);
        times.powers.push(experiment.solution.powerW[0]);
    }
    return { ...times, users: experiment.users.length };
}"""

NOTEBOOK = f"""
import numpy as np
import umtslib
from umtslib.views import Explorer, controls, course

network = umtslib.hexagonal()
rng = np.random.default_rng(1)
users = rng.choice(network.traffic.xy_km, {USERS}), rng.integers(2, size={USERS})

def draw(axes, alpha):
    scenario = network.replace(alpha=alpha)
    course.draw_snapshot(axes, scenario, *users, umtslib.solve_snapshot(scenario, *users))

Explorer(draw, [controls.alpha(0)], panels=2, size=(9, 4))
"""
WATCH_LAB = """() => {
    window.moves = [];
    let start;
    const loaded = ({ target }) => {
        if (target.matches("img.widget-image")) moves.push(performance.now() - start);
    };
    document.addEventListener("keydown", () => (start = performance.now()), true);
    document.addEventListener("load", loaded, true);
}"""


def build_book(folder: Path, pages: dict[str, str]) -> Path:
    """Build a book of only these Markdown pages, with the real one's settings, and return it."""
    for name, text in pages.items():
        path = folder / "pages" / f"{name}.md"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"---\norphan: true\n---\n# A page\n\n{text}\n", "utf-8")
    sphinx = [sys.executable, "-m", "sphinx", "-qW", "-c", str(ROOT / "tools" / "book")]
    subprocess.run([*sphinx, "pages", "site"], cwd=folder, check=True)
    return folder / "site"


def processor_ms(session: Any) -> float:
    """Return the processor time that a page's process has used."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(1000 * metric["value"] for metric in metrics if metric["name"] == "ProcessTime")


def time_book(driver: Any) -> dict[str, dict[str, Any]]:
    """Return what `DRAG` measures, for each kind of move."""
    from playwright.sync_api import sync_playwright

    results = {}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        site = build_book(Path(folder), {"index": "```{live-network} hexagons\n```"})
        chromium = driver.find_chromium()
        browser = playwright.chromium.launch(executable_path=chromium, args=driver.OFFLINE)
        page = browser.new_page(viewport=driver.WINDOW)
        for what in "user", "mast", "alpha":
            page.goto((site / "index.html").as_uri(), wait_until="load")
            session = page.context.new_cdp_session(page)
            session.send("Performance.enable")
            before_ms = processor_ms(session)
            results[what] = times = page.evaluate(DRAG, [what, USERS, MOVES])
            times["processor"] = (processor_ms(session) - before_ms) / MOVES
            assert times["users"] == USERS and np.diff(times["powers"]).all()
    return results


def time_lab(driver: Any) -> list[float]:
    """Return the milliseconds from each key press on a slider to the loaded picture."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(NOTEBOOK)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    with driver.jupyter_lab() as lab:
        (explorer,) = lab.run(notebook)
        lab.move(explorer)  # the first move prepares the later ones
        lab.page.evaluate(WATCH_LAB)
        for _ in range(LAB_MOVES):
            lab.move(explorer)
        return lab.page.evaluate("moves")


def main() -> None:
    """Print the times."""
    sys.path.insert(0, str(ROOT / "tests" / "browser"))
    import lab_driver

    if not lab_driver.find_chromium():
        sys.exit("This benchmark needs Chromium on the PATH.")

    def spread(times_ms: list[float]) -> list[str]:
        return [f"{ms:.1f} ms" for ms in np.percentile(times_ms, [50, 95])]

    columns = "Median", "95th percentile", "Processor time", "Between frames"
    table = Table(f"A move with {USERS} users", *columns)
    names = {"user": "dragging a user", "mast": "dragging a mast", "alpha": "the α slider"}
    for what, times in time_book(lab_driver).items():
        means = [f"{ms:.1f} ms" for ms in (times["processor"], np.diff(times["starts"]).mean())]
        table.row(f"The book, {names[what]}", *spread(times["moves"]), *means)
    table.row("JupyterLab, the α slider", *spread(time_lab(lab_driver)), "", "")


if __name__ == "__main__":
    main()
