"""Tunes navigation to a scenario, as its designer would before launch."""

import math

from fsw.navigation.settings import NavigationDesign
from sim.scenario.schema import Scenario

# Typical size on one axis of each force that the flight software leaves out.
_HARMONICS = {"j3": 4e-6, "j4": 3e-6, "j22": 6e-6}
_TIDES_PER_S2 = {"sun": 3.3e-14, "moon": 7e-14}
_RADIATION_M_S2 = 1e-7
_DRAG_M2_KG = 0.03


def navigation_design(scenario: Scenario) -> NavigationDesign:
    gnss, attitude, forces = scenario.gnss, scenario.attitude, scenario.environment.forces
    tick_s, filtered = scenario.flight_computer.tick_s, scenario.navigation.mode == "ekf"
    assumed = scenario.navigation.measurement_noise_scale if filtered else 0.0
    waits_s = (gnss.period_s, gnss.latency_s) if filtered else ()
    pointing_rad = math.radians(attitude.pointing_error_deg)
    return NavigationDesign(
        settings=scenario.navigation,
        fix_interval_s=sum(math.ceil(wait_s / tick_s) * tick_s for wait_s in waits_s),
        position_sigma_m=assumed * gnss.position_sigma_m,
        velocity_sigma_m_s=assumed * gnss.velocity_sigma_m_s,
        bias_sigma_m=assumed * gnss.bias_sigma_m,
        bias_time_s=gnss.bias_time_s,
        constellation_radius_m=gnss.constellation_radius_km * 1e3,
        noise_growth=gnss.noise_growth,
        pointing_noise_rad2_s=pointing_rad**2 * attitude.pointing_error_period_s,
        harmonics=math.hypot(*(_HARMONICS.get(force, 0.0) for force in forces)),
        tide_per_s2=math.hypot(*(_TIDES_PER_S2.get(force, 0.0) for force in forces)),
        radiation_m_s2=_RADIATION_M_S2 if "srp" in forces else 0.0,
        drag_m2_kg=_DRAG_M2_KG if "drag" in forces else 0.0,
    )
