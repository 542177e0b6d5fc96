from airtally_core.air import L_MIN_M3_S
from airtally_core.plan import AirSystem, plan_test


def planned(volume_m3, leak_l_min, accuracy=0.02, floor_pa=500e3, longest_s=700):
    system = AirSystem(800e3, volume_m3, leak_l_min * L_MIN_M3_S)
    return plan_test(system, floor_pa, 200 * L_MIN_M3_S, accuracy, longest_s, 40)


def test_every_plan_keeps_to_the_limits():
    for volume_m3 in (0.05, 0.3, 2, 10):
        for leak_l_min in (0, 20, 400):
            plan = planned(volume_m3, leak_l_min)
            assert plan.end_pa > 500e3
            assert 0 < plan.bleed_m3_s <= 200 * L_MIN_M3_S
            assert plan.closed_s + plan.open_s + plan.reclosed_s < 700.01


def test_more_accuracy_takes_longer_and_a_higher_floor_less():
    assert planned(1, 100, 0.1).total_s < planned(1, 100, 0.05).total_s < planned(1, 100, 0.02).total_s
    assert planned(1, 100, 0.05).accuracy <= 0.05
    assert planned(0.1, 100, floor_pa=700e3).total_s < planned(0.1, 100).total_s / 2


def test_the_bleed_grows_with_the_leak_and_the_volume():
    assert planned(0.1, 20).bleed_m3_s < planned(0.1, 80).bleed_m3_s
    assert planned(0.1, 20).bleed_m3_s < planned(2, 20).bleed_m3_s
