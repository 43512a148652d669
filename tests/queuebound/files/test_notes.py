from queuebound.files.text import gathering_warnings, note, warnings_left_to_the_answer, without_notes


def test_gathered_notes_come_once_and_still_reach_the_logger(caplog):
    with gathering_warnings() as outer:
        note("First.")
        with gathering_warnings() as inner:
            note("Second.")
            note("Second.")
            with without_notes():
                note("Third.")
    assert (outer, inner) == (["First.", "Second."], ["Second."])
    assert caplog.messages == ["note: First.", "note: Second."]


def test_the_command_logs_only_what_no_answer_will_show(caplog):
    with warnings_left_to_the_answer():
        note("Loose.")
        with gathering_warnings() as warnings:
            note("Gathered.")
    assert warnings == ["Gathered."]
    assert caplog.messages == ["note: Loose."]
