from fab.cli import app

app(prog_name="mechfab")
