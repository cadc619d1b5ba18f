"""Slow modes, a complex lambda and exact reductions on the command line."""
import json
from typing import Any

import numpy as np
import scipy.sparse as sp

from harness import ProgramTest


class Spectrum(ProgramTest):
    def reduce(self, options: str, out: str = "R.json", ranks: int = 1) -> Any:
        done = self.finish(self.start(f"-reduce_only -symbolic {out} -mat {options}", ranks))
        if "lacks" in done.stderr:
            self.skipTest("this build lacks FLINT")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.printed = done.stdout
        return self.report(out)

    def test_modes_are_written_and_summed_up(self) -> None:
        done = self.expect(0, "-mat weather.txt -find modes,stationary -report report.json", ranks=3)
        self.assertIn("decay rate 0.4, timescale 1.95762", done.stdout)
        result = self.result("weather.isored.h5")
        np.testing.assert_allclose(result["decay_rate"][:], [[0.4, 0.0]], rtol=1e-14)
        np.testing.assert_allclose(result["timescale"][:], [-1 / np.log(0.6)], rtol=1e-14)
        np.testing.assert_allclose(abs(result["modes"][:]), np.full((2, 1), 0.75**0.5 / 2), rtol=1e-14)
        self.assertLess(self.report()["modes"][0]["error"], 1e-12)
        missed = self.expect(3, "-mat weather.txt -modes 1 -tol 1e-16")
        self.assertIn("decay rates are not within", missed.stderr)

    def test_a_complex_lambda_gives_a_complex_matrix(self) -> None:
        a = np.random.default_rng(1).normal(size=(9, 9))
        np.save(self.folder / "A.npy", a)
        cases = ("-0.3+0.8i", -0.3 + 0.8j, "3"), ("2e-1j", 0.2j, "6,3"), ("1-i", 1 - 1j, "3")
        for text, value, keep in cases:
            self.expect(0, f"-mat A.npy -keep {keep} -keep_type first -reduce_only -lambda {text}", ranks=2)
            group = self.result("A.isored.h5")["reduced"]
            found = sp.csr_matrix((group["data"], group["indices"], group["indptr"])).toarray()
            group.file.close()
            through = np.linalg.solve(value * np.eye(6) - a[3:, 3:], a[3:, :3])
            np.testing.assert_allclose(found, a[:3, :3] + a[:3, 3:] @ through, rtol=1e-11)
        self.refused("-mat A.npy -keep 3 -reduce_only -lambda 1+2k", "such as 0.3+0.8i")

    def test_a_star_loses_its_repeated_zero(self) -> None:
        self.put("star.csv", ",hub,a,b,c\nhub,0.1,1/3,1/3,1/3\na,1,0,0,0\nb,1,0,0,0\nc,1,0,0,0\n")
        exact = self.reduce("star.csv -keep 1 -keep_type first", ranks=3)
        self.assertEqual(exact["entries"],
                         [{"row": 0, "column": 0, "numerator": ["1", "1/10"], "denominator": ["0", "1"]}])
        self.assertIn("R[hub, hub] = (λ + 10) / (10λ)", self.printed)
        self.assertEqual(exact["characteristic"], ["-1", "-1/10", "1"])
        self.assertEqual(exact["lost"], [{"value": [0, 0], "multiplicity": 2}])
        np.testing.assert_allclose([root["value"][0] for root in exact["spectrum"]], np.roots([1, -0.1, -1]))
        weights = self.reduce("star.csv -keep 1 -keep_type first -kind weights")
        self.assertEqual(weights["entries"][0]["numerator"], ["10/11", "1/11"])

    def test_the_order_of_reductions_does_not_matter(self) -> None:
        self.put("last.txt", "1\n4\n")
        for seed in range(3):
            random = np.random.default_rng(seed)
            quarters = random.integers(-3, 4, (10, 10)) * (random.random((10, 10)) < 0.4) / 4
            np.save(self.folder / "A.npy", quarters)
            direct = self.reduce("A.npy -keep_file last.txt")
            for between in ("0 1 2 3 4 5", "1 4 7 9"):
                self.put("between.txt", between)
                self.reduce("A.npy -keep_file between.txt", "between.json")
                chained = self.reduce("between.json -keep_file last.txt", ranks=2)
                for key in ("states", "entries", "characteristic", "spectrum"):
                    self.assertEqual(chained[key], direct[key])

    def test_what_is_too_large_or_damaged_is_refused(self) -> None:
        self.reduce("weather.txt -keep 1")
        self.put_grid(18)
        exact = "-keep 1 -reduce_only -symbolic S.json"
        self.refused(f"-mat grid.h5 {exact}", "at most 300 states", ranks=2)
        self.put_grid(17)
        self.refused(f"-mat grid.h5 {exact}", "would take too long")
        entry = {"row": 0, "column": 0, "numerator": ["1/0"], "denominator": ["1"]}
        self.put("bad.json", json.dumps({"entries": [entry]}))
        self.refused(f"-mat bad.json {exact}", "no fraction", ranks=2)
        self.refused("-mat R.json", "only -reduce_only with -symbolic")
        self.refused("-mat R.json -keep 1 -reduce_only -symbolic R.json", "would replace")
