<?xml version="1.0" encoding="UTF-8"?>
<!-- A fictional alert for part of Irvine. -->
<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
  <identifier>fictional-flood-1</identifier>
  <sender>weather.example.org</sender>
  <sent>2026-01-05T09:00:00-08:00</sent>
  <status>Exercise</status>
  <msgType>Alert</msgType>
  <scope>Public</scope>
  <info>
    <language>en-US</language>
    <category>Met</category>
    <event>Flash flood</event>
    <responseType>Avoid</responseType>
    <urgency>Immediate</urgency>
    <severity>Severe</severity>
    <certainty>Likely</certainty>
    <expires>2035-12-31T00:00:00-08:00</expires>
    <senderName>Fictional Weather Office</senderName>
    <headline>Flash flood: keep away from creeks and underpasses</headline>
    <instruction>Move to higher ground. Do not walk or drive through water.</instruction>
    <area>
      <areaDesc>Central Irvine</areaDesc>
      <polygon>33.66,-117.82 33.70,-117.82 33.70,-117.76 33.66,-117.76 33.66,-117.82</polygon>
    </area>
  </info>
</alert>
