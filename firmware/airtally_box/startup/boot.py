"""Runs first after every reset. A soft reset can leave a Pico's PWM pin high, so the valve comes first."""

import json

from machine import Pin

with open("board.json") as file:
    board = json.load(file)
Pin(board["pins"]["valve"], Pin.OUT, value=0)

from airtally_box import watchdog  # noqa: E402

watchdog.keep_alive(board)
