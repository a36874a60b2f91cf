"""A reader silences its libraries, and leaves every other warning as it was."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

from umtslib.planning.libraries import as_input_errors


def test_two_readers_at_once_leave_the_filters_alone():
    before = list(warnings.filters)
    second_in, first_out = threading.Event(), threading.Event()

    def second():
        with as_input_errors(""):
            second_in.set()
            assert first_out.wait(60)

    with ThreadPoolExecutor(1) as pool:
        with as_input_errors(""):
            other = pool.submit(second)
            second_in.wait(0.2)  # if it got in now, it would later put back this block's filter
        first_out.set()
        other.result()
    assert warnings.filters == before


def test_only_the_libraries_are_silenced():
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        with as_input_errors(""):
            warnings.warn_explicit("styles", UserWarning, "a.py", 1, module="openpyxl.styles")
            warnings.warn("theirs", stacklevel=1)
    assert [str(each.message) for each in heard] == ["theirs"]
