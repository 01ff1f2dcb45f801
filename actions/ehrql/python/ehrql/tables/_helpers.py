"""The methods that tables have besides their columns."""

from __future__ import annotations

import functools
import operator
from typing import Any

from ehrql._case import case, when
from ehrql._frames import EventFrame, PatientFrame, Series, members

# The number of small areas in England that the index of multiple deprivation ranks.
IMD_RANKS = 32844


class Born(PatientFrame):
    def age_on(self, date: Any) -> Any:
        """In completed years, whether or not the patient was alive then."""
        return (date - self.date_of_birth).years


class Patients(Born):
    """On the day of death a patient is neither alive nor dead."""

    def is_alive_on(self, date: object) -> Any:
        return (self.date_of_death > date) | self.date_of_death.is_null()

    def is_dead_on(self, date: object) -> Any:
        return self.date_of_death.is_not_null() & (self.date_of_death < date)


class EmisPatients(Born):
    def has_practice_registration_spanning(self, start_date: object, end_date: object) -> Any:
        ended = self.registration_end_date
        return (self.registration_start_date <= start_date) & ((ended > end_date) | ended.is_null())


class Deaths(PatientFrame):
    def cause_of_death_is_in(self, codelist: object) -> Any:
        """Whether any cause on the certificate, underlying or not, is in the codelist."""
        causes = [getattr(self, name) for name in members(type(self), Series) if "cause_of_death" in name]
        return functools.reduce(operator.or_, (cause.is_in(codelist) for cause in causes))


class Registrations(EventFrame):
    # Of overlapping registrations, the one that is last by these columns is taken.
    _preference: tuple[str, ...] = ("start_date", "end_date", "practice_pseudo_id")

    def spanning(self, start_date: object, end_date: object) -> Any:
        return self.where(
            (self.start_date <= start_date) & ((self.end_date >= end_date) | self.end_date.is_null())
        )

    def exists_for_patient_on(self, date: object) -> Any:
        return self.spanning(date, date).exists_for_patient()

    def for_patient_on(self, date: object) -> Any:
        keys = [getattr(self, name) for name in self._preference]
        return self.spanning(date, date).sort_by(*keys).last_for_patient()


class TppRegistrations(Registrations):
    def spanning_with_systmone(self, start_date: object, end_date: object) -> Any:
        return self.spanning(start_date, end_date).where(self.practice_systmone_go_live_date <= start_date)


class EmisV2Registrations(Registrations):
    _preference = ("start_date",)


class Addresses(EventFrame):
    def _preference(self) -> list[Any]:
        return [self.start_date]

    def for_patient_on(self, date: object) -> Any:
        current = self.where(self.start_date <= date).except_where(self.end_date < date)
        return current.sort_by(*self._preference()).last_for_patient()


def _imd_band(rank: Any, bands: int) -> Any:
    labels = ["1 (most deprived)", *map(str, range(2, bands)), f"{bands} (least deprived)"]
    conditions = [rank <= IMD_RANKS * band // bands for band in range(1, bands + 1)]
    conditions[0] &= rank >= 0
    return case(
        *(when(condition).then(label) for condition, label in zip(conditions, labels)), otherwise="unknown"
    )


class TppAddresses(Addresses):
    def _preference(self) -> list[Any]:
        return [when(self.has_postcode).then(1).otherwise(0), self.start_date, self.end_date, self.address_id]

    @property
    def imd_quintile(self) -> Any:
        return _imd_band(self.imd_rounded, 5)

    @property
    def imd_decile(self) -> Any:
        return _imd_band(self.imd_rounded, 10)


class DecisionSupportValues(EventFrame):
    def electronic_frailty_index(self) -> Any:
        frailty = self.where(self.algorithm_description == "UK Electronic Frailty Index (eFI)")
        return frailty.where(self.algorithm_version == "1.0")
