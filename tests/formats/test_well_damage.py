import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volinv.errors import InputError
from volinv.formats.wells import describe_well, is_well, read_checkshots, read_deviation, read_well

LAS = (
    b"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nSTRT.M 1 :\nSTOP.M 9 :\nNULL. -999 :\nEKB.M 25 :\n"
    b"~C\nDEPT.M :\nDT.US/F :\nVS. :\nLFC. :\nTWT. :\n~A\n1 90.5 1500 1 30\n2 80.5 1600 2 31\n3 85.5 1700 1 32\n"
)
SEEDS = [
    LAS,
    LAS.replace(b"NO", b"YES").replace(b".5 ", b".5\n"),
    b"Title\nMD;VP;PHIE;Facies\nm;m/s;%;\n1,5;2500;20;sand\n2,5;2600;25;shale\n",
    b"Name  TVDSS  Two Way Time\nA  0  0\nA  -1000  900\nA  -2000  1700\n",
    b"MD,INC,AZI\n0,0,0\n500,10.5,200\n900,30,210\n",
]
PIECES = [b"", b"inf", b"1e308", b"1e-320", b"-999", b"***", *(bytes([byte]) for byte in b'\n ,;."~#-0(\t\0\xff:')]
EDITS = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.sampled_from(SEEDS), EDITS, st.none() | st.integers(0, 200))
def test_damaged_files_give_only_input_errors(tmp_path_factory, content, edits, cut):
    for position, length, piece in edits:
        position %= len(content) + 1
        content = content[:position] + piece + content[position + length :]
    path = tmp_path_factory.getbasetemp() / "damaged-well"
    path.write_bytes(content[:cut])
    is_well(str(path))
    with contextlib.suppress(InputError):
        well = read_well(path)
        assert (np.diff(well.depth) > 0).all()
        describe_well(well)
    for read in (read_checkshots, read_deviation):
        with contextlib.suppress(InputError):
            survey = read(path)
            assert (np.diff(survey.depth) > 0).all()
            survey.describe()
