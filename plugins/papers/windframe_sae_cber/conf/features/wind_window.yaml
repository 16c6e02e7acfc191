# The last 30 steps of measured wind speed, else of forecast wind speed, else of power.
name: wind_window
steps: 30
series: auto
ahead: ${when:as_published,false,true}
