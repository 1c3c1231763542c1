"""From factor labels to a run sheet and a report: nine factors of a blood-glucose device in 18 runs.

The factors and levels are those of H. Xu (2002), "An algorithm for constructing orthogonal and
nearly orthogonal arrays with mixed levels and small runs", who takes the experiment from Wu and
Hamada (2000), Table 7.3. Xu's plan has A_2 = 0.5 and a D-efficiency of 96.7%.

Writes blood_glucose.csv and blood_glucose.html to the current folder, and stops if they exist.
"""

from miparray import evaluate, mip_array, suggest_sizes, write_run_sheet

FACTORS = {
    "Wash": ["no", "yes"],
    "Microvial volume (ml)": [2.0, 2.5, 3.0],
    "Caras H2O level (ml)": [20, 28, 35],
    "Centrifuge RPM": [2100, 2300, 2500],
    "Centrifuge time (min)": [1.75, 3, 4.5],
    "Sensitivity": [0.10, 0.25, 0.50],
    "Temperature (°C)": [25, 30, 37],
    "Dilution ratio": ["1:51", "1:101", "1:151"],
    "Absorption": [2.5, 2, 1.5],
}

# An orthogonal plan needs 36 runs; 18 are enough for a balanced one that estimates every main effect.
print(suggest_sizes(FACTORS, search=False), end="\n\n")

design = mip_array(18, FACTORS, kmax=2, ties="d-efficiency", time_limit=3)
evaluation = evaluate(design)
print(evaluation.verdict)

write_run_sheet(design, "blood_glucose.csv", responses=["Glucose reading"], rng=2002)
evaluation.write_html("blood_glucose.html")
print("\nWrote blood_glucose.csv and blood_glucose.html")
