"""No committed file names a folder on somebody's machine, or where their packages came from."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LOCAL = re.compile(
    r"(?:(?<![\w./~-])|(?<=file://))/(?:home|Users|root|tmp|work|opt|mnt|private|var)/[\w.]"
    r"|\b[A-Z]:[\\/]+Users[\\/]"
    r"|--(?:extra-)?index[-]url|--find[-]links|--trusted[-]host"
    r"|https?://[^\s/]*(?:pythonhosted|registry\.|artifactory)|https?://\S*/simple\b"
)


def local_traces(text):
    without_pictures = re.sub(r"[A-Za-z0-9+/=]{200,}", "", text)
    return [line.strip()[:200] for line in without_pictures.splitlines() if LOCAL.search(line)]


def test_no_committed_file_has_a_local_path_or_a_registry_host():
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")
    contents = {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}
    assert "requirements.txt" in contents
    found = {
        name: local_traces(content.decode(errors="replace"))
        for name, content in contents.items()
        if b"\0" not in content and not name.endswith(".pdf")
    }
    assert {name: lines for name, lines in found.items() if lines} == {}
