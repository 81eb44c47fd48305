"""The examples at the end of each command's help. The command reference prints them too, and the tests run them."""

EXAMPLES = {
    "new": ["gep new", "gep new ieee-rts mine"],
    "import": ["gep import matpower case118.m --out ieee118"],
    "export": ["gep export pypsa case.yaml --out network", "gep export pypsa plan --out plan.nc"],
    "inspect": ["gep inspect load.csv"],
    "check": ["gep check case.yaml --method interval"],
    "solve": ["gep solve case.yaml --out plan", "gep solve case.yaml --method interval --set limits.co2=2e6"],
    "report": ["gep report plan"],
    "stress": ["gep stress plan --samples 200", "gep stress plan --real-days"],
    "adequacy": ["gep adequacy case.yaml", "gep adequacy plan --samples 200"],
    "credits": ["gep credits plan --technology wind --up-to 2000 > credits.yaml"],
    "compare": ["gep compare case.yaml --method deterministic --method interval"],
    "alternatives": ["gep alternatives case.yaml --within 0.05"],
    "sweep": ["gep sweep case.yaml --vary carbon_price=0,50,100 --out carbon"],
    "diff": ["gep diff baseline plan --rtol 1e-4"],
    "schema": ["gep schema > case.schema.json"],
}


def epilog(command: str) -> str:
    lines = EXAMPLES[command]
    # A paragraph that starts with \b is not wrapped.
    return "\n  ".join([f"\b\nExample{'s' * (len(lines) > 1)}:", *lines])
