from production.calc.supply.drift_risk import stock_for as stock_for
