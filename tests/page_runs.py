"""What the tests of pages share."""

SMALL = "&seed=77"  # gives Your data small forests, whose cached fits no other seed meets


def snippet(app):
    names = {}
    exec(app.code[-1].value, names)
    return names["result"]


def widget(app, name):
    """The widget of a key, by its name in the address."""
    kinds = ("slider", "select_slider", "selectbox", "multiselect", "toggle", "number_input")
    kinds += ("text_input", "date_input", "button_group")
    (found,) = (w for kind in kinds for w in app.get(kind) if str(w.key).startswith(f"{name}--"))
    return found


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def address_of(app):
    pairs = app.query_params.items()
    return {name: text if isinstance(text, str) else text[0] for name, text in pairs}


def messages(app):
    return " ".join(box.value for box in [*app.error, *app.warning, *app.info]).replace("\\", "")
