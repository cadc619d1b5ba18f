"""Each question against an exact answer, and the result that holds it."""
import doctest
import inspect
import pickle

import numpy as np
import pandas as pd
import scipy.sparse as sp
from support import SKIES, TWO, WEATHER, WEATHER_PI, PackageTest, exact_passage, exact_pi, ruin, stiff_chain

import isored


class Stationary(PackageTest):
    def test_each_route_gives_the_exact_vector(self) -> None:
        chain = stiff_chain(1)
        for options, stage in (
            ({"keep": 2}, "reconstruct"),
            ({"keep": 0.5, "keep_type": "random"}, "reconstruct"),
            ({"keep": [0, 2]}, "reconstruct"),
            ({"keep": "3,2"}, "reconstruct"),
            ({"method": "multilevel"}, "solve"),
            ({"prove": True}, "prove"),
        ):
            result = isored.stationary(chain, **options)
            self.assert_close(result.pi, exact_pi(chain))
            self.assertIn(stage, [each["name"] for each in result.report["stages"]])
            self.assertEqual(result.proved, "prove" in options)

    def test_petsc_options_choose_the_solver_for_one_call(self) -> None:
        for given in ("-ksp_type gmres -pc_type none", {"ksp_type": "gmres", "-pc_type": "none"}):
            stages = isored.stationary(WEATHER, petsc_options=given).report["stages"]
            self.assertIn("gmres without a preconditioner", [stage["method"] for stage in stages])
        self.assertNotIn("gmres", str(isored.stationary(WEATHER).report))

    def test_pagerank_and_perron_vectors(self) -> None:
        links, jump = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 0]]), np.array([0.75, 0, 0.25])
        google = 0.5 * links / links.sum(axis=1, keepdims=True) + 0.5 * jump
        self.assert_close(isored.stationary(links, damping=0.5, teleport={0: 3, 2: 1}).pi, exact_pi(google))
        leslie = isored.stationary([[1, 4], [0.5, 0]], kind="perron")
        self.assert_close([leslie.eigenvalue, *leslie.pi], [2, 0.8, 0.2])

    def test_several_closed_classes_warn_unless_the_start_is_given(self) -> None:
        with self.assertWarnsRegex(isored.IsoredWarning, "not unique") as caught:
            isored.stationary(ruin(5))
        self.assertEqual(caught.filename, __file__)
        for start in (1, {1: 2}, [0, 1, 0, 0, 0]):
            result = isored.stationary(ruin(5), initial=start)
            self.assert_close(result.pi, [0.75, 0, 0, 0, 0.25])
        self.assertEqual(list(result.classes), [0, -1, -1, -1, 1])

    def test_logarithms_reach_below_doubles(self) -> None:
        rates = sp.diags([np.full(399, 1e-3), np.ones(399)], [1, -1])
        result = isored.stationary(rates, kind="rates", orientation="row", log_pi=True)
        self.assert_close(result.log_pi, np.arange(400) * np.log(1e-3) + np.log1p(-1e-3))

    def test_labels_have_their_mass(self) -> None:
        for labels in (
            {"dry": [0, 1], "wet": 2},
            ["dry", "dry", "wet"],
            pd.Series(["dry", "dry", "wet"], SKIES, "category"),
        ):
            mass = isored.stationary(WEATHER, labels=labels).answers["mass"]
            self.assert_close([mass["dry"], mass["wet"]], [10 / 13, 3 / 13])


class Passage(PackageTest):
    def test_stiff_chains_match_exact_arithmetic(self) -> None:
        for seed in range(20):
            chain = stiff_chain(seed)
            result = isored.passage(chain, {"one": 1, "two": [2]})
            self.assert_close(result.time, exact_passage(chain, {1: 0, 2: 0}, income=1))
            self.assert_close(result.probability[:, 1], exact_passage(chain, {1: 0, 2: 1}))

    def test_a_list_of_states_is_one_target(self) -> None:
        ends = np.array([True, False, False, False, True])
        for target in ([0, 4], (4, 0), {0, 4}, range(0, 5, 4), np.array([0, 4], np.uint8), ends, list(ends)):
            result = isored.passage(ruin(5), target)
            self.assert_close(result.time, [0, 3, 4, 3, 0])
            self.assert_close(result.probability, np.ones((5, 1)))

    def test_lists_and_labels_are_several_and_so_are_the_closed_classes(self) -> None:
        for target in ([[0], [4]], ["lost", "won"], None):
            result = isored.passage(ruin(5), target, labels={"won": 4, "lost": 0})
            self.assert_close(result.probability[:, 1], np.arange(5) / 4)

    def test_avoided_states_make_the_time_infinite(self) -> None:
        result = isored.passage(ruin(5), 4, avoid=1, initial=2)
        self.assert_close(result.answers["probability"], [1 / 3])
        self.assertEqual((result.answers["time"], result.answers["start"]), (np.inf, "2"))

    def test_rewards_visits_and_flux(self) -> None:
        upwards = sp.csr_matrix(np.triu(ruin(5), 1) > 0)
        self.assert_close(isored.passage(ruin(5), transition_reward=upwards).reward, [0, 1.5, 2, 1.5, 0])
        self.assert_close(isored.passage(ruin(5), find=["visits"], initial=2).visits, [0, 1, 2, 1, 0])
        flux = isored.passage(pd.DataFrame(WEATHER, SKIES, SKIES), "Rain", source="Sun", find="flux")
        self.assert_close(flux.committor_forward, [0, 0.5, 1])
        self.assert_close(flux.flux.loc["Sun", ["Cloud", "Rain"]], WEATHER_PI[0] * np.array([0.1, 0.1]))


class Spectrum(PackageTest):
    def test_decay_rates_keep_their_digits(self) -> None:
        switches = [np.array([[-rate, rate], [2 * rate, -2 * rate]]) for rate in (1e-20, 1)]
        result = isored.modes(sp.kronsum(*switches), 1)
        self.assert_close(result.decay_rate, [3e-20], 1e-8)
        self.assert_close(result.timescale, [1 / 3e-20], 1e-8)
        self.assertEqual(result.modes.shape, (4, 1))
        ring = isored.modes(np.roll(np.eye(3), 1, axis=1) - np.eye(3), k=2, orientation="row")
        self.assert_close(ring.decay_rate, 1.5 + np.array([1j, -1j]) * np.sqrt(0.75), 1e-8)

    def test_the_reduction_is_its_formula_in_the_form_of_the_input(self) -> None:
        def formula(at: complex) -> object:
            return WEATHER[::2, ::2] + np.outer(WEATHER[::2, 1], WEATHER[1, ::2]) / (at - WEATHER[1, 1])

        self.assert_close(isored.reduce(WEATHER, [2, 0]).reduced, formula(1))
        self.assert_close(
            isored.reduce(sp.csc_matrix(WEATHER), [0, 2], lambda_=-0.5).reduced.toarray(), formula(-0.5)
        )
        labelled = isored.reduce(pd.DataFrame(WEATHER, SKIES, SKIES), ["Sun", "Rain"], lambda_=0.3 - 0.8j)
        self.assert_close(labelled.reduced.loc[["Sun", "Rain"], ["Sun", "Rain"]], formula(0.3 - 0.8j))
        self.assertEqual(list(labelled.keep), ["Sun", "Rain"])

    def test_a_check_bounds_the_true_error(self) -> None:
        chain = stiff_chain(3)
        pi = exact_pi(chain)
        self.assertLess(isored.check(chain, pi).error or 1, 1e-13)
        pi[np.argmin(pi)] *= 1.001
        self.assertTrue(1e-3 <= (isored.check(chain, pi, tol=0.1).error or 0) < 0.1)


class Results(PackageTest):
    def test_a_result_prints_pickles_and_names_what_it_has(self) -> None:
        result = pickle.loads(pickle.dumps(isored.stationary(TWO, state_names=["a", "b"])))
        self.assertEqual(repr(result).splitlines()[1:], ["state  pi", "a      0.75", "b      0.25"])
        with self.assertRaisesRegex(AttributeError, "no time; it has pi"):
            result.time

    def test_a_large_result_prints_its_likeliest_states(self) -> None:
        lines = repr(isored.stationary(np.tile(np.arange(1, 101), (100, 1)), kind="weights")).splitlines()
        self.assertEqual([line.split()[0] for line in lines[2:]], ["99", "98", "97", "96", "95", "..."])

    def test_a_file_holds_the_same_result(self) -> None:
        frame, out = pd.DataFrame(WEATHER, SKIES, SKIES), self.folder / "out.h5"
        for result in (
            isored.passage(frame, "Rain", avoid="Cloud", out=out),
            isored.modes(frame, 2, out=out.with_stem("m")),
        ):
            again = isored.load_result(out if hasattr(result, "time") else out.with_stem("m"))
            self.assertEqual(repr(again), repr(result))
            np.testing.assert_array_equal(again.to_frame(), result.to_frame())

    def test_help_explains_every_keyword(self) -> None:
        for function in (isored.stationary, isored.passage, isored.modes, isored.reduce, isored.check):
            for name in inspect.signature(function).parameters:
                self.assertIn(f"\n{name}\n    ", function.__doc__ or "")
        self.assertEqual(doctest.testmod(isored), (0, 2))
