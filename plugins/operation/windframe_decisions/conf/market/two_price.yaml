# A shortfall is bought at one price, and a surplus sold at another.
name: two_price
prices: null
price_delay: 1d
