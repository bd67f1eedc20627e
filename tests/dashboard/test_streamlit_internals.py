"""Streamlit's store of uploads is still where `forget_uploads` looks for it."""

from streamlit.testing.v1 import AppTest


def script():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx
    from streamlit.runtime.uploaded_file_manager import UploadedFileRec

    from oobcore.dashboard.streamlit_internals import forget_uploads

    context = get_script_run_ctx()
    store, file = context.uploaded_file_mgr, UploadedFileRec("id", "a.csv", "text/csv", b"1")
    store.add_file(context.session_id, file)
    st.text(len(store.get_files(context.session_id, ["id"])))
    forget_uploads([file])
    st.text(len(store.get_files(context.session_id, ["id"])))


def test_streamlit_keeps_no_copy_of_an_upload():
    assert [text.value for text in AppTest.from_function(script).run().text] == ["1", "0"]
