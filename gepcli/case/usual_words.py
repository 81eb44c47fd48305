"""The field's usual words that are not keys, each with gep's form for it."""

_FORMS = {
    "rps res ces renewable_share renewable_target renewable_standard clean_share clean_energy_standard": (
        "at the top level policies: {NAME: {measure: generation, of: [wind, solar], min_share: 0.4}}"
    ),
    "elcc capacity_credit capacity_value firm_capacity": (
        "an asset's dependable: SHARE, or at the top level capacity_credits: {TECHNOLOGY: [[0, SHARE], [MW, SHARE]]}"
    ),
    "voll value_of_lost_load": "at the top level lost_load_cost, per MWh",
    "wacc cost_of_capital": "discount_rate, at the top level or under an asset's build",
    "vom variable_om variable_cost": "an asset's marginal_cost, per MWh",
    "fom": "an asset's fixed_om, per MW and year",
    "lead_time construction_time": "under build, lead_years",
    "itc investment_tax_credit": "under build, investment_credit: SHARE",
    "ptc production_tax_credit": "under build, production_credit: {per_mwh: ..., years: ...}",
    "prm planning_reserve_margin": "limits: {reserve_margin: SHARE}",
    "co2_cap carbon_cap emission_cap": "limits: {co2: TONNES}, or for a zone a policy with measure: co2",
    "demand_response dr flexibility": "a load's shift: {share, window_hours} or interrupt: {share, cost}",
    "retirement economic_retirement": "an asset's retire: true to let the plan choose, or retired: DATE",
    "hybrid poi interconnection": "at the top level connections: {NAME: {assets: [...], capacity: MW}}",
    "escalation": "the value itself as {start: ..., growth: 0.02, compounding: yearly}",
    "scenarios sensitivities": "futures: {NAME: {probability: ..., set: {KEY: VALUE}}}",
    "efor": "an asset's forced_outage_rate",
}
USUAL_WORDS = {word: f"Write {form}." for words, form in _FORMS.items() for word in words.split()}
