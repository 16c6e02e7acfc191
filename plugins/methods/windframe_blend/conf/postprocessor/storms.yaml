# Caps the forecast where a storm will stop turbines. It is on unless storms=false.
name: storms
