"""Binary files as Octave, pandas, NumPy and scipy write them, and what the program writes for them."""
import io
import json
import os
from typing import Any
from unittest import mock

import h5py
import numpy as np
import scipy.io
import scipy.sparse as sp

from harness import ProgramTest

COUNTS = np.array([[16.0, 3, 1], [8, 10, 2], [2, 6, 12]])
PI = np.array([34, 15, 8]) / 57


def add_octave(file: Any, name: str, kind: str) -> Any:
    variable = file.create_group(name)
    variable.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    variable["type"] = np.bytes_(kind)
    return variable


def add_frame(file: Any, rows: list[Any], blocks: list[tuple[list[Any], Any]]) -> None:
    frame = file.create_group("df")
    frame.attrs["pandas_type"] = np.bytes_("frame")
    frame["axis0"], frame["axis1"] = np.array(sorted(sum((b[0] for b in blocks), []))), np.array(rows)
    for number, (items, values) in enumerate(blocks):
        frame[f"block{number}_items"], frame[f"block{number}_values"] = np.array(items), values
        frame[f"block{number}_values"].attrs["transposed"] = np.uint8(1)


class Saved(ProgramTest):
    def solves(self, options: str, expected: Any = PI, ranks: int = 2) -> str:
        done = self.expect(0, f"-mat {options} -kind weights -out pi.h5", ranks)
        self.assert_solved("pi.h5", expected)
        return done.stdout

    def test_octave_stores_by_columns(self) -> None:
        with h5py.File(self.folder / "A.h5", "w") as file:
            add_octave(file, "dense", "matrix")["value"] = COUNTS.T
            add_octave(file, "text", "string")["value"] = np.ones((2, 2), "i1")
            sparse, matrix = add_octave(file, "sparse", "sparse matrix"), sp.csc_matrix(COUNTS)
            for name, part in {"cidx": matrix.indptr, "ridx": matrix.indices, "data": matrix.data}.items():
                sparse[f"value/{name}"] = part[:, None]
            sparse["value/nr"] = sparse["value/nc"] = 3
        for name in ("dense", "dense/value", "sparse"):
            self.assertIn("stored by columns; entry (i, j) leads from i to j",
                          self.solves(f"A.h5 -mat_name {name}"))
        self.assertNotIn("text", self.refused("-mat A.h5", "several matrices").stderr)

    def test_a_dataframe_is_read_by_its_labels(self) -> None:
        with h5py.File(self.folder / "A.h5", "w") as file:
            blocks = [([b"c", b"a"], COUNTS[::-1, [2, 0]]), ([b"b"], COUNTS[::-1, [1]].astype(int))]
            add_frame(file, [b"c", b"b", b"a"], blocks)
        self.solves("A.h5", PI[::-1], ranks=4)
        self.solves("A.h5 -mat_name df/block0_values", PI[::-1])
        self.assertEqual(list(self.result("pi.h5")["labels"].asstr()), ["c", "b", "a"])
        with h5py.File(self.folder / "edges.h5", "w") as file:
            add_frame(file, [0, 1, 2], [([b"source", b"target"], np.ones((3, 2)))])
        self.refused("-mat edges.h5", "share no label")
        with h5py.File(self.folder / "table.h5", "w") as file:
            file.create_group("df").attrs["pandas_type"] = np.bytes_("frame_table")
        self.refused("-mat table.h5", "pandas")

    def test_an_array_of_an_archive_is_named(self) -> None:
        np.savez(self.folder / "A.npz", P=COUNTS, Q=COUNTS.T)
        self.solves("A.npz -mat_name P")
        self.refused("-mat A.npz", "-mat_name: P, Q", ranks=2)

    def test_matlab_5(self) -> None:
        variables = {"dense": COUNTS, "small": COUNTS.astype("i2"), "z": COUNTS * 1j, "name": "text",
                     "Problem": {"A": sp.csc_matrix(COUNTS), "id": 7}}
        scipy.io.savemat(self.folder / "A.mat", variables)
        if "lacks matio" in self.refused("-mat A.mat", "A.mat").stderr:
            self.skipTest("this build lacks matio")
        for ranks, name in enumerate(("dense", "small", "Problem/A", "Problem.A"), 1):
            self.solves(f"A.mat -mat_name {name}", ranks=ranks)
        self.refused("-mat A.mat", "/Problem/A (3 x 3)", ranks=2)
        self.refused("-mat A.mat -mat_name z", "complex")
        ring = sp.csc_matrix(np.roll(np.eye(90, dtype=bool), 1, 0))
        for packed in (False, True):
            scipy.io.savemat(self.folder / "ring.mat", {"A": ring, "n": 90}, do_compression=packed)
            self.solves("ring.mat", np.full(90, 1 / 90), ranks=3)
            scipy.io.savemat(self.folder / "cut.mat", {"A": ring * 0.5}, do_compression=packed)
            os.truncate(self.folder / "cut.mat", (self.folder / "cut.mat").stat().st_size - 24)
            self.refused("-mat cut.mat -kind weights", "cut short", ranks=2)

    def test_without_damping_only_dangling_states_jump(self) -> None:
        self.put("ring.txt", "0 1\n1 2\n2 0\n3 0\n")
        self.expect(0, "-mat ring.txt -damping 1 -out pi.h5 -report report.json", ranks=2)
        self.assert_solved("pi.h5", [1 / 3, 1 / 3, 1 / 3, 0])
        self.assertEqual((self.report()["period"], self.report()["transient_states"]), (3, 1))
        # 1 dangles and jumps to 0, and 2 and 3 are a class of their own.
        self.put("two.txt", "0 1\n2 3\n3 2\n4 2\n4 3\n")
        self.put("home.txt", "0 1\n")
        for ranks, keep in ((1, "auto"), (3, "3")):
            self.expect(0, f"-mat two.txt -damping 1 -teleport home.txt -keep {keep} -out pi.h5", ranks)
            self.assert_solved("pi.h5", [0.2, 0.2, 0.3, 0.3, 0])
        self.expect(0, "-mat two.txt -damping 1 -out pi.h5 -report report.json")
        self.assert_solved("pi.h5", [0, 0, 0.5, 0.5, 0])
        self.assertEqual(self.report()["transient_states"], 3)

    def test_outputs_are_what_their_names_say(self) -> None:
        for name in ("pi.npy", "pi.txt", "pi.tsv"):
            self.expect(0, f"-mat weather.txt -out {name}", ranks=3)
        found = [np.load(self.folder / "pi.npy"), np.loadtxt(self.folder / "pi.txt")[:, 1],
                 np.loadtxt(self.folder / "pi.tsv", delimiter="\t", skiprows=1)[:, 1]]
        text = self.expect(0, "-mat weather.txt -out - -progress 0", ranks=2).stdout
        found.append(np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)[:, 1])
        np.testing.assert_allclose(found, [[0.75, 0.25]] * 4, rtol=1e-15)
        self.expect(0, "-mat weather.txt -target 0 -out both.npy")
        np.testing.assert_allclose(np.load(self.folder / "both.npy"), [[1.0, 0.0], [1.0, 1 / 0.3]])
        for more in ("/dev/stdout -progress 0", "-", "- -dry_run"):
            self.assertIn("route", json.loads(self.expect(0, f"-mat weather.txt -report {more}", 2).stdout))
        self.refused("-mat weather.txt -out pi.npz", "choose a name ending in")

    def test_no_output_replaces_a_file_of_options_or_an_input(self) -> None:
        self.put("outer.opts", "-options_file inner.opts\n")
        self.put("inner.opts", "-mat weather.txt\n")
        for output in ("-out outer.opts", "-report inner.opts", "-log_view :weather.txt"):
            self.refused(f"-options_file outer.opts {output}", "would replace", ranks=2)

    def test_a_colon_in_the_folder_does_no_harm(self) -> None:
        (self.folder / "run:1").mkdir()
        with mock.patch.dict(os.environ, OMPI_MCA_io="^ompio"):
            self.expect(0, "-mat weather.txt -out run:1/pi.h5", ranks=2)
        self.assert_solved("run:1/pi.h5", [0.75, 0.25])

    def test_options_meant_for_other_programs_are_only_warned_of(self) -> None:
        self.put(".petscrc", "-mesh fine # of another program\n")
        with mock.patch.dict(os.environ, HOME=str(self.folder), PETSC_OPTIONS="-my_steps 3"):
            done = self.expect(0, "-mat weather.txt -citations", ranks=2)
            self.refused("-mat weather.txt -mesh fine", "unknown option -mesh")
        self.assertIn("no solver of this run read -mesh -my_steps\n", done.stderr)
        self.assertIn("@", done.stdout)
        self.assertNotIn("WARNING", done.stdout)
