"""What the tests of pages share."""

SMALL = "&seed=77"  # gives Your data small forests, whose cached fits no other seed meets


def snippet(app):
    names = {}
    exec(app.code[-1].value, names)
    return names["result"]
