"""The papers' experiments. Each study is a package here whose `STUDY` is a `study.Study`."""

STUDIES = {
    "abnormal-mutations": "Six distributions in four strategies: Table 1 and Figures 1-9",
    "heavy-tails": "When Cauchy mutations help on Rastrigin's function: Figures 1-6",
    "stable-mutation": "Stable mutations with an adapted spectral measure: Figures 1-4",
    "restarts": "Whether Cauchy's lead in CMA-ES comes from long jumps or from restarts",
    "protocols": "Which conclusions of Abnormal Mutations survive the controlled protocol",
    "learned-axes": "Whether Cauchy's gain carries over to rotated functions, along learned axes",
    "tuned": "Whether tuning the constants for each distribution changes the verdicts",
    "balanced": "Whether the gain of balanced generations is real, and where it ends",
}
