"""How the digits are kept: integration, tails, formula laws, closed forms, fitting, intervals and studies."""
