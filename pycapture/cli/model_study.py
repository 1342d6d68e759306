"""One run of a model's command, which computes each thing once and only if it is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import pandas as pd

from pycapture.cli.fitting import Models, fit_models
from pycapture.cli.model_options import candidates, number_or_text
from pycapture.cli.output import print_notes
from pycapture.cohorts.fit_tests import GoodnessOfFit
from pycapture.data.histories import CaptureHistories
from pycapture.fitting.fit import overdispersion
from pycapture.fitting.fitted import FittedModel
from pycapture.fitting.model import Model
from pycapture.models.fit_by_simulation import goodness_of_fit
from pycapture.results import Table, titled


@dataclass(frozen=True)
class Study:
    """``given`` has the options. ``details`` gathers fields for JSON, and ``simulated`` the tests
    of fit that were made by simulation, by the names of their models.
    """

    model: Model
    data: CaptureHistories
    given: Mapping[str, Any]
    details: dict[str, Any] = field(default_factory=dict)
    simulated: dict[str, GoodnessOfFit] = field(default_factory=dict)

    @property
    def test_groups(self) -> list[str] | None:
        return self.given.get("by") if self.model.fit_tests else None

    @property
    def size_groups(self) -> list[str] | None:
        return self.given.get("abundance_by" if self.model.fit_tests else "by")

    @cached_property
    def models(self) -> Models:
        c_hat, fits = number_or_text(self.given["c_hat"]), candidates(self.model, self.given)
        if c_hat != "estimate" or self.model.fit_tests:
            c_hat, notes = overdispersion(self.model, self.data, c_hat, self.test_groups)
            print_notes(notes)
            return self._fitted(fits, c_hat)
        # What the model with most parameters cannot explain is put down to overdispersion.
        plain = self._fitted(fits, 1.0)
        general = max(plain.ranking.fits.values(), key=lambda fit: fit.n_parameters)
        tests = self.simulated_fit(general)
        found = "gives no c-hat" if pd.isna(tests.c_hat) else f"gives c-hat = {tests.c_hat:.3f}"
        widened = tests.c_hat > 1
        taken = "" if widened else ", so 1 is used"
        print_notes([f"Simulation from {general.model} {found}{taken}.", str(tests.note)])
        return self._fitted(fits, tests.c_hat) if widened else plain

    def _fitted(self, fits: list[dict[str, Any]], c_hat: float) -> Models:
        level = self.given["confidence_level"]
        shared = {"data": self.data, "c_hat": c_hat, "confidence_level": level}
        shared |= {"by": self.test_groups} if self.model.fit_tests else {}
        return fit_models(self.model, shared, fits, self.given["criterion"])

    def simulated_fit(self, fit: FittedModel) -> GoodnessOfFit:
        if fit.model not in self.simulated:
            given = self.given
            self.simulated[fit.model] = goodness_of_fit(
                fit,
                by=given.get("by"),
                resamples=given["simulations"],
                rng=given["seed"],
                workers=given["workers"],
            )
        return self.simulated[fit.model]

    @cached_property
    def abundance(self) -> Table:
        """A closed population's groups, if there are any, are followed by their total."""
        names = ("variance", "bias_correction", "resamples", "workers")
        options = {name: self.given[name] for name in names if name in self.given}
        sizes = partial(self.models.best.abundance, rng=self.given["seed"], **options)
        table = sizes(by=self.size_groups)
        if self.size_groups and self.model.population == "closed":
            total = sizes()
            labels = [str(name) for name in table if name not in total]
            groups = table.astype(dict.fromkeys(labels, str))
            table = pd.concat([groups, total.assign(**dict.fromkeys(labels, "all"))])
        return titled(table.reset_index(drop=True), "Abundance")
