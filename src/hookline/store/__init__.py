"""Tables, migrations, and one module of queries per noun. Only `sqlite` and `postgres` know the engine."""
