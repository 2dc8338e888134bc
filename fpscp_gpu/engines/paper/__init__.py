"""The paper's model: a cargo capacity, a battery, full recharges and no clock."""
