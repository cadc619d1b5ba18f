"""Every way to hold a matrix gives the same answer, and is left as it was."""
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import scipy.sparse as sp
from support import ROOT, SKIES, TWO, WEATHER, WEATHER_PI, PackageTest, exact_pi, stiff_chain

import isored


class Arrays(PackageTest):
    def test_stiff_chains_in_every_form_match_exact_arithmetic(self) -> None:
        forms = (
            np.array,
            np.asfortranarray,
            np.ndarray.tolist,
            lambda a: np.repeat(a, 2, axis=1)[:, ::2],
            lambda a: a.astype(">f8"),
            lambda a: a.astype(np.longdouble),
            lambda a: sp.csr_matrix(a).todense(),
            sp.csr_matrix,
            sp.csc_matrix,
            sp.coo_matrix,
            sp.lil_matrix,
            sp.dok_matrix,
            sp.dia_matrix,
            sp.bsr_matrix,
            sp.csr_array,
            sp.csc_array,
            sp.coo_array,
            pd.DataFrame,
            lambda a: pd.DataFrame.sparse.from_spmatrix(sp.csr_matrix(a)),
        )
        for seed in range(12):
            chain = stiff_chain(seed)
            expected = exact_pi(chain)
            for k, form in enumerate(forms):
                for orientation, matrix in (("row", chain), ("column", chain.T)):
                    with self.subTest(seed=seed, form=k, orientation=orientation):
                        result = isored.stationary(form(matrix))
                        self.assertEqual(result.report["orientation"], orientation)
                        self.assert_close(result.pi, expected, result.error or 0)

    def test_repeated_entries_add_up_beyond_their_type_and_the_matrix_stays(self) -> None:
        data = np.array([100, 100, 100, 50, 50], np.int8)
        unsorted = sp.csr_matrix((data, [1, 0, 1, 0, 1], [0, 3, 5]), (2, 2))
        unsorted.indices = unsorted.indices.astype(np.int64)
        for matrix in (
            unsorted,
            sp.coo_matrix((data, ([0, 0, 0, 1, 1], [1, 0, 1, 0, 1]))),
            sp.csr_matrix((data.astype(float), [1, 0, 1, 0, 1], [0, 3, 5]), (2, 2)),
        ):
            before = pickle.dumps(matrix)
            self.assert_close(isored.stationary(matrix, kind="weights").pi, [3 / 7, 4 / 7])
            self.assertEqual(pickle.dumps(matrix), before)

    def test_takes_booleans_fractions_and_single_precision(self) -> None:
        graph = np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]], bool)
        self.assert_close(isored.stationary(graph, kind="weights").pi, [0.5, 0.25, 0.25])
        thirds = [[Fraction(2, 3), Fraction(1, 3)], [1, 0]]
        self.assert_close(isored.stationary(thirds).pi, [0.75, 0.25])
        self.assert_close(isored.stationary(TWO.astype(np.float32)).pi, [0.75, 0.25], 1e-7)

    def test_state_names_label_the_result(self) -> None:
        for form in (np.array, sp.csc_matrix, sp.coo_matrix):
            result = isored.passage(form(WEATHER), "Rain", state_names=pd.Index(SKIES))
            self.assert_close(result.time[["Cloud", "Sun"]], [5, 20 / 3])


class Frames(PackageTest):
    def test_columns_are_matched_to_rows_by_label(self) -> None:
        dates = pd.date_range("2020-01-01", periods=3)
        pairs = pd.MultiIndex.from_tuples([(0, "a"), (0, "b"), (1, "a")])
        for labels in (pd.Index(SKIES, name="sky"), pd.Index([30, -1, 1]), pd.RangeIndex(3), dates, pairs):
            frame = pd.DataFrame(WEATHER, labels, labels).iloc[:, [2, 0, 1]]
            result = isored.stationary(frame)
            pd.testing.assert_series_equal(result.pi, pd.Series(WEATHER_PI, labels, name="pi"), rtol=1e-13)
            self.assert_close(isored.passage(frame, labels[2]).time, [20 / 3, 5, 0])

    def test_numbers_match_their_text_and_their_floats(self) -> None:
        for columns in (["2", "1"], [2.0, 1.0]):
            self.assert_close(
                isored.stationary(pd.DataFrame(TWO[:, ::-1], [1, 2], columns)).pi[[1, 2]], [0.75, 0.25]
            )

    def test_one_labelled_side_names_the_states(self) -> None:
        for frame in (pd.DataFrame(WEATHER, columns=SKIES), pd.DataFrame(WEATHER, index=SKIES)):
            self.assert_close(isored.stationary(frame).pi[SKIES], WEATHER_PI)

    def test_a_crosstab_may_lack_a_row_and_a_column(self) -> None:
        visits = pd.Series(["in", "a", "b", "a", "b", "out"])
        counts = pd.crosstab(visits[:-1].to_numpy(), visits[1:].to_numpy())
        with self.assertWarnsRegex(isored.IsoredWarning, "out"):
            time = isored.passage(counts, "out", kind="weights").time
        self.assert_close(time[["in", "a", "b", "out"]], [5, 4, 3, 0])

    def test_a_series_is_matched_by_label_too(self) -> None:
        frame = pd.DataFrame(WEATHER, SKIES, SKIES)
        wet = pd.Series({"Rain": 13.0, "Sun": 0})
        self.assert_close(isored.stationary(frame, reward=wet).answers["long_run_reward"], 3)
        self.assert_close(isored.passage(frame, wet > 0).time, [20 / 3, 5, 0])
        self.assertTrue(isored.check(frame.iloc[::-1], isored.stationary(frame)).proved)


class Paths(PackageTest):
    def test_reads_what_the_program_reads(self) -> None:
        result = isored.stationary(ROOT / "examples/data/weather.csv")
        self.assertEqual(result.states, SKIES)
        self.assert_close(result.to_frame()["pi"][SKIES], WEATHER_PI)
        np.savez(self.folder / "two.npz", P=TWO, other=WEATHER)
        self.assert_close(isored.stationary(str(self.folder / "two.npz"), mat_name="P").pi, [0.75, 0.25])

    def test_an_edge_list_names_its_states_by_id(self) -> None:
        path = self.put("a path -tol.csv", "w,to,fro\n1,70,5\n1,900,70\n")
        for target in (900, [900], np.array([900]), "900"):
            result = isored.passage(path, target, kind="weights", columns=["fro", "to", "w"], undirected=True)
            self.assertEqual(list(result.states), [5, 70, 900])
            self.assert_close(result.time, [4, 3, 0])

    def test_a_model_brings_its_labels_rewards_and_names(self) -> None:
        model = self.put("m.tra", "3 4\n0 1 1\n1 0 0.5\n1 2 0.5\n2 2 1\n")
        labels = self.put("m.lab", '0="init" 1="done"\n0: 0\n2: 1\n')
        names = self.put("m.sta", "(x,y)\n0:(0,0)\n1:(0,1)\n2:(1,1)\n")
        for target in ("done", (1, 1), "(1,1)", 2, self.put("goal.txt", "2\n")):
            result = isored.passage(
                model, target, labels=labels, state_names=names, reward=self.put("r", "1\n10\n0\n")
            )
            self.assert_close([result.answers["time"], result.answers["reward"]], [4, 22])
