problem: goldstein_price
