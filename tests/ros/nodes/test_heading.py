import math

import pytest

from tgpi.ros.nodes.heading import Heading


def test_with_no_command_the_first_heading_is_held_on_a_short_leash():
    heading = Heading()
    assert [heading.follow(yaw, None) for yaw in (2, 2.05, 1)] == pytest.approx([2, 2, 1.1])


def test_a_command_leads_the_vehicle_the_short_way_round_until_it_ends():
    heading = Heading()
    assert heading.follow(3, -2) == pytest.approx(3.7)
    assert math.remainder(heading.follow(3, -3), math.tau) == pytest.approx(-3)
    assert heading.follow(3, None) == pytest.approx(3.1)
