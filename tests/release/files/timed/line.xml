<?xml version="1.0" encoding="UTF-8"?>
<solution instance="line" cost="216" distance="16">
  <route id="0"><sequence>
    <node id="0"><charge>0</charge></node>
    <node id="1"><charge>0</charge></node>
    <node id="0"><charge>0</charge></node>
  </sequence></route>
  <route id="1"><sequence>
    <node id="0"><charge>0</charge></node>
    <node id="2"><charge>0</charge></node>
    <node id="3"><charge>0</charge></node>
    <node id="4"><charge>4</charge></node>
    <node id="0"><charge>0</charge></node>
  </sequence></route>
</solution>
