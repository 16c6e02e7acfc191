# A day of wind speed, direction, temperature and power: Li and Yang's 103 inputs.
name: weather_history
steps: 25
unwrap: ${when:as_published,false,true}
