"""The navigate task: which kernels run, and in what order."""

import functools
import math
from collections.abc import Callable

from fsw.config import FlightConfig
from fsw.events import Events
from fsw.kernels import Kernel, Struct
from fsw.messages import NEVER_NS, Command, SensorFrame
from fsw.navigation import publish
from fsw.navigation.books import Books
from fsw.navigation.estimate import Estimate
from fsw.navigation.exact import take_fix
from fsw.navigation.fixes import FixLog, screen
from fsw.navigation.forces import ForceModel
from fsw.navigation.kalman.correct import Gated, correct, gate
from fsw.navigation.kalman.predict import Predicted, predict, step_back
from fsw.navigation.kalman.state import Filter, is_sure, start_over
from fsw.timing.meter import Meter

# Sound fixes in a row outside the gate, after which the filter is the one that is wrong.
MISFITS_TO_RECOVER = 4
# A filter that stays unsure is believed after this many second looks at one arrival.
MOST_SECOND_LOOKS = 5

_UNFINISHED, _LATE_FIX = int(Predicted.UNFINISHED), int(Predicted.LATE_FIX)


def _force_model(config: FlightConfig) -> ForceModel:
    body, design = config.body, config.navigation
    return ForceModel(
        mu_m3_s2=body.mu_m3_s2,
        radius_m=body.radius_m,
        j2_radius2_m2=body.j2 * body.radius_m**2,
        harmonics=design.harmonics,
        tide_per_s2=design.tide_per_s2,
        radiation_m_s2=design.radiation_m_s2,
        drag_m2_kg=design.drag_m2_kg,
    )


def _books(config: FlightConfig) -> Books:
    vehicle = config.vehicle
    return Books(
        thrust_n=vehicle.thrust_n,
        flow_kg_s=vehicle.thrust_n / vehicle.exhaust_speed_m_s,
        least_mass_kg=vehicle.dry_mass_kg,
        instant_pointing=math.isinf(vehicle.slew_rate_rad_s),
        link_delay_s=config.link_delay_ns / 1e9,
        link_lag_s=config.link_delay_ns // config.tick_ns * config.tick_ns / 1e9,
        mass_kg=vehicle.mass_kg,
        thrust_scale=1.0,
    )


def _fix_log(config: FlightConfig) -> FixLog:
    design = config.navigation
    # A limit below the wait for a healthy fix would call every fix late.
    wait_ns = round(design.fix_interval_s * 1e9) + config.period_ns("navigate") - config.tick_ns
    log = FixLog(
        position_sigma_m=design.position_sigma_m,
        velocity_sigma_m_s=design.velocity_sigma_m_s,
        bias_sigma_m=design.bias_sigma_m,
        bias_time_s=design.bias_time_s,
        constellation_radius_m=design.constellation_radius_m,
        noise_growth=design.noise_growth,
        stale_ns=max(round(config.monitor.stale_limit_s * 1e9), wait_ns),
        most_bad=config.monitor.bad_fixes,
        seen_t_ns=-1,
    )
    log.newest.t_ns = -1
    return log


def _filter(config: FlightConfig) -> Filter:
    settings = config.navigation.settings
    tolerances = [phase.target.tolerance for phase in config.phases]
    return Filter(
        gate_sigmas=settings.gate_sigmas,
        process_noise_scale=settings.process_noise_scale,
        pointing_noise_rad2_s=config.navigation.pointing_noise_rad2_s,
        thrust_sigma=settings.thrust_sigma,
        misalignment_sigma_rad=math.radians(settings.misalignment_sigma_deg),
        size_tolerance_m=min(each.a_km for each in tolerances) * 1e3,
        targets_a=any(phase.target.a_km is not None for phase in config.phases),
        shape_tolerance=min(each.e for each in tolerances),
        most_settling_ns=round(settings.most_settling_s * 1e9),
        wariness=1.0,
        recovered_ns=-NEVER_NS,
    )


def _nothing() -> int:
    return 0


class Navigator:
    """Keeps `estimate`, and the `books` and `log` by which the monitor judges the hardware."""

    def __init__(
        self,
        config: FlightConfig,
        meter: Meter,
        frame: SensorFrame,
        command: Command,
        events: Events,
    ) -> None:
        self.estimate = estimate = Estimate(thrust_scale=1.0)
        estimate.orbit.mu_m3_s2 = config.body.mu_m3_s2
        self.books, self.log = books, log = _books(config), _fix_log(config)
        self._meter, self._frame, self._events = meter, frame, events
        self._model = model = _force_model(config)
        self.filter: Filter | None = None
        self._second_looks = 0
        self._finish: Callable[[], int] = _nothing
        if config.navigation.settings.mode == "perfect":
            self._take_fix = self._bind(take_fix, frame, command, model, books, log, estimate)
            self.navigate = self._navigate_exactly
            return
        self.filter = state = _filter(config)
        self._predict = self._bind(predict, frame, command, model, books, log, state)
        self._gate = self._bind(gate, books, log, state)
        self._correct = self._bind(correct, log, state)
        self._start_over = self._bind(start_over, model, books, log, state)
        self._is_sure = self._bind(is_sure, model, state, estimate)
        self.navigate = self._navigate_by_filter

    def use_mean_elements(self, mean: bool) -> None:
        """Choose what `estimate.orbit` describes."""
        model, log, estimate = self._model, self.log, self.estimate
        mean = mean and model.j2_radius2_m2 > 0.0
        if self.filter is None:
            self._finish = (
                self._bind(publish.average_orbit, model, log, estimate) if mean else _nothing
            )
        elif mean:
            self._finish = self._bind(
                publish.publish_mean, model, self.books, log, self.filter, estimate
            )
        else:
            self._finish = self._bind(
                publish.publish_osculating, self.books, log, self.filter, estimate
            )

    def second_look_ns(self) -> int:
        """How long to coast and watch before believing an arrival; 0 if the estimate is sure."""
        if self.filter is None or self._second_looks == MOST_SECOND_LOOKS or self._is_sure():
            self._second_looks = 0
            return 0
        self._second_looks += 1
        return self.filter.most_settling_ns

    def restart(self) -> None:
        """The state is lost. The books, and what is known against the sensor, are not."""
        self.estimate.valid = self.log.tracking = False
        self.log.accepted_ns = self._frame.t_ns

    def trust_sensor(self) -> None:
        """Forgive a jump, on the ground's word."""
        if self.log.distrust_until_ns:
            self.log.distrust_until_ns = 0
            self.log.tracking = False

    def _bind(self, kernel: Kernel, *structs: Struct) -> Callable[[], int]:
        return self._meter.bind(kernel, *structs).run

    # Most flights never need these two, and so never compile them.
    @functools.cached_property
    def _screen(self) -> Callable[[], int]:
        return self._bind(screen, self._model, self.books, self.log)

    @functools.cached_property
    def _step_back(self) -> Callable[[], int]:
        assert self.filter is not None
        return self._bind(step_back, self._model, self.books, self.log, self.filter)

    def _navigate_exactly(self) -> None:
        if self._take_fix():
            if self._screen():
                self._refuse()
            else:
                self.log.tracking = False
                self._take_fix()
        if self._finish is not _nothing:
            self._finish()

    def _navigate_by_filter(self) -> None:
        while (predicted := self._predict()) == _UNFINISHED:
            pass
        if predicted:
            while predicted == _LATE_FIX and self._step_back():
                pass
            gated = self._gate()
            if (not gated or self._settle_dispute(gated)) and self._correct():
                self._recover("the fixes keep pulling away from the force model")
        self._finish()

    def _settle_dispute(self, gated: int) -> bool:
        """Blame the sensor or the filter for a fix. True if it is to be taken in after all."""
        log, state = self.log, self.filter
        assert state is not None
        if log.previous.t_ns >= 0 and self._screen():
            self._refuse()
        elif not log.tracking:
            self._begin()
        elif gated == Gated.DISTRUSTED:
            return True
        else:
            state.misfits += 1
            self._refuse()
            if state.misfits >= MISFITS_TO_RECOVER:
                self._recover("the fixes agree with one another but not with the prediction")
        return False

    def _refuse(self) -> None:
        log = self.log
        self._events.warning("fix_refused", miss_m=log.miss_m, miss_m_s=log.miss_m_s)
        if log.bad >= log.most_bad:
            self.estimate.valid = False

    def _recover(self, reason: str) -> None:
        self._events.warning("filter_restarted", reason=reason)
        self._begin()

    def _begin(self) -> None:
        self._start_over()
        while self._predict() == _UNFINISHED:
            pass
