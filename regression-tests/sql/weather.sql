\! psql -X -d regression -f examples/weather.sql < "$SUMMA_SHARED/data/weather.csv"
