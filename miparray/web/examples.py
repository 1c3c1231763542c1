"""What the form holds for each kind of experiment, to start from."""

from typing import Any

EXAMPLES: dict[str, dict[str, Any]] = {
    "Bread, four choices": {
        "levels": "Flour = wheat, spelt, rye\nYeast = dry, fresh\nOven = gas, electric\nSalt = low, high",
        "n": "12",
    },
    "Screening": {
        "levels": "Heat = 150 to 200 °C\nTime = 10 to 30 min\nPressure = 1 to 3 bar\nSpeed = 200 to 600 rpm\n"
        "Acid = 2 to 8 g\nWater = 40 to 60 ml",
        "n": "17",
        "model": ["screening"],
    },
    "Finding an optimum": {
        "levels": "Heat = 150 to 200 °C\nTime = 10 to 30 min",
        "n": "12",
        "model": ["interactions", "squares"],
        "constraints": "Heat + 2*Time <= 250",
    },
    "Mixture": {
        "levels": "Juice = 20 to 70 %\nSoda = 10 to 60 %\nSyrup = 5 to 30 %",
        "n": "12",
        "model": ["interactions"],
        "mixture": ["Juice", "Soda", "Syrup"],
        "mixture_total": "100",
    },
    "Field trial": {"levels": "Variety = 24", "n": "72", "blocks": "18", "resolvable": ["yes"]},
}
